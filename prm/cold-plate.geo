// Half of one channel of a cold plate, in millimetres: it is cut along the channel, and midway to the next.
// The section is extruded, since cells may be long in the direction of the flow.
Point(1) = {0, 0, 0};  Point(2) = {0, 0, -2}; Point(3) = {0, 2, 0};  Point(4) = {0, 0, 2};
Point(5) = {0, 0, 4};  Point(6) = {0, 8, 4};  Point(7) = {0, 8, -4}; Point(8) = {0, 0, -4};
Circle(1) = {2, 1, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 2};
Line(4) = {4, 5}; Line(5) = {5, 6}; Line(6) = {6, 7}; Line(7) = {7, 8}; Line(8) = {8, 2};
Curve Loop(1) = {1, 2, 3};             Plane Surface(1) = {1};
Curve Loop(2) = {1, 2, 4, 5, 6, 7, 8}; Plane Surface(2) = {2};
Transfinite Curve{1, 2, 4, 5, 6, 7, 8} = 3;
Transfinite Curve{3} = 5;
Recombine Surface{1, 2};

// The water starts ahead of the plate, so that the metal does not touch the inlet.
ahead() = Extrude{-6, 0, 0}{Surface{1}; Layers{1}; Recombine;};
section() = {1, 2};
For stretch In {0 : 2}
  Extrude{(stretch == 1) ? 30 : 25, 0, 0}{Surface{section()}; Layers{2}; Recombine;}
  x = 25 + 30 * stretch;
  section() = Surface In BoundingBox{x - 1, -1, -5, x + 1, 9, 5};
EndFor

water() = Volume In BoundingBox{-7, -1, -3, 81, 3, 3};
metal() = Volume{:};
metal() -= water();
Physical Volume("water") = water();
Physical Volume("aluminium") = metal();
Physical Surface("inlet") = {ahead(0)};
Physical Surface("chip") = Surface In BoundingBox{24, -1, 3.9, 56, 9, 4.1};
Mesh.ElementOrder = 2;
Mesh.MeshSizeMin = 3;
Mesh.MeshSizeExtendFromBoundary = 0;
