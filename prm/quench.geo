// Half of a shaft's section, in millimetres: a collar of 50 by 50, and ends of 24 by 45.
Point(1) = {0, 0, 0};    Point(2) = {25, 0, 0};   Point(3) = {25, 25, 0};
Point(4) = {12, 25, 0};  Point(5) = {12, 70, 0};  Point(6) = {0, 70, 0};
For i In {1 : 6}
  Line(i) = {i, i % 6 + 1};
EndFor
Curve Loop(1) = {1 : 6};
Plane Surface(1) = {1};
Physical Surface("steel") = {1};
Physical Curve("wetted") = {2 : 5};
MeshSize{1 : 6} = 15;
