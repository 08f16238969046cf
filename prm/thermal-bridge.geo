// A wall of 3 m, pierced by a floor slab; in metres.
SetFactory("OpenCASCADE");
Rectangle(1) = {-1, -0.1, 0, 2.34, 0.2};
Rectangle(2) = {0, 0.1, 0, 0.2, 1.4};      Rectangle(3) = {0, -1.5, 0, 0.2, 1.4};
Rectangle(4) = {0.2, 0.1, 0, 0.14, 1.4};   Rectangle(5) = {0.2, -1.5, 0, 0.14, 1.4};
BooleanFragments{ Surface{1 : 5}; Delete; }{}

Physical Surface("concrete") = {1};
Physical Surface("masonry") = {2, 3};
Physical Surface("insulation") = {4, 5};

// The cuts through the wall and the floor belong to no group, and so are insulated.
e = 1e-4;
inside() = Curve In BoundingBox{-1 - e, -2, -e, e, 2, e};
inside() -= Curve In BoundingBox{-1 - e, -2, -e, -1 + e, 2, e};
Physical Curve("inside") = inside();
Physical Curve("outside") = Curve In BoundingBox{0.34 - e, -2, -e, 2, 2, e};
MeshSize{ PointsOf{ Surface{:}; } } = 0.25;
