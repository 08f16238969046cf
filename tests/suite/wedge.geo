// A wedge of a few tetrahedra.
SetFactory("OpenCASCADE");
Wedge(1) = {0, 0, 0, 1, 1, 1, 0.4};
MeshSize{ PointsOf{ Volume{1}; } } = 2;
