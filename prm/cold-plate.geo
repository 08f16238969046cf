// Half of one channel of a cold plate, in millimetres: it is cut along the channel, and midway to the next.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, -4, 80, 8, 8};
Cylinder(2) = {0, 0, 0, 80, 0, 0, 2};
Box(3) = {0, 0, -4, 80, 8, 8};
BooleanIntersection(4) = {Volume{2}; Delete;}{Volume{3}; Delete;};
Rectangle(100) = {25, 0, 4, 30, 8};
BooleanFragments{Volume{1, 4}; Delete;}{Surface{100}; Delete;}

water() = Volume In BoundingBox{-1, -1, -3, 81, 3, 3};
metal() = Volume{:};
metal() -= water();
Physical Volume("water") = water();
Physical Volume("aluminium") = metal();
Physical Surface("inlet") = Surface In BoundingBox{-1, -1, -3, 1, 3, 3};
Physical Surface("chip") = Surface In BoundingBox{24, -1, 3.9, 56, 9, 4.1};
Mesh.ElementOrder = 2;
Mesh.MeshSizeMax = 6;
Mesh.MeshSizeFromCurvature = 7;
