// A quarter of an extruded heat sink, in millimetres. The planes x = 0 and y = 0 are its mirrors.
SetFactory("OpenCASCADE");
half_width = 30; half_length = 25; base = 5;
fins = 4; thickness = 2; height = 30; pitch = 8;
half_chip = 10;

Box(1) = {0, 0, 0, half_width, half_length, base};
For i In {1 : fins}
  Box(1 + i) = {half_width - thickness - (i - 1)*pitch, 0, base, thickness, half_length, height};
EndFor
BooleanUnion(10) = { Volume{1}; Delete; }{ Volume{2 : 1 + fins}; Delete; };

// The chip's footprint becomes a face of its own.
Rectangle(1000) = {0, 0, 0, half_chip, half_chip};
BooleanFragments{ Volume{10}; Delete; }{ Surface{1000}; Delete; }

e = 1e-3; far = 1e3;
covered() = Surface In BoundingBox{-e, -e, -e, far, far, e};
covered() += Surface In BoundingBox{-e, -e, -e, e, far, far};
covered() += Surface In BoundingBox{-e, -e, -e, far, e, far};
open() = Surface{:};
open() -= covered();

Physical Volume("aluminium") = Volume{:};
Physical Surface("chip") = Surface In BoundingBox{-e, -e, -e, half_chip + e, half_chip + e, e};
Physical Surface("air") = open();

// The mesh need only describe the shape; zzheat refines it.
MeshSize{ PointsOf{ Volume{:}; } } = 10;
