// The section of a muffle furnace with a round billet and a square one, in metres.
SetFactory("OpenCASCADE");
Rectangle(1) = {-0.5, -0.1, 0, 1, 0.7};
Rectangle(2) = {-0.4, 0, 0, 0.8, 0.5};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
Disk(4) = {-0.13, 0.14, 0, 0.1};
Rectangle(5) = {0.03, 0.04, 0, 0.14, 0.14};

Physical Surface("lining") = {3};
Physical Surface("steel") = {4, 5};
inside() = Curve In BoundingBox{-0.41, -0.01, -1, 0.41, 0.51, 1};
billets() = Curve In BoundingBox{-0.3, 0.01, -1, 0.3, 0.3, 1};
roof() = Curve In BoundingBox{-0.41, 0.49, -1, 0.41, 0.51, 1};
outside() = Curve{:};
outside() -= inside();
inside() -= {billets(), roof()};
Physical Curve("billets") = billets();
Physical Curve("roof") = roof();
Physical Curve("walls") = inside();
Physical Curve("outside") = outside();
Mesh.ElementOrder = 2;
Mesh.MeshSizeMax = 0.1;
Mesh.MeshSizeFromCurvature = 12;
