// The channel of Schaefer and Turek (1996) in quadrilaterals: four blocks around the cylinder, and one for the wake.
//   gmsh -2 -order 2 cylinder-quads.geo
// Cells along a quarter of the cylinder, from it to the walls, and along the wake.
DefineConstant[ around = 6, outwards = 6, along = 16 ];
r = 0.05 / Sqrt(2);
Point(1) = {0, 0, 0};
Point(2) = {0.4, 0, 0};
Point(3) = {0.4, 0.41, 0};
Point(4) = {0, 0.41, 0};
Point(5) = {0.2 - r, 0.2 - r, 0};
Point(6) = {0.2 + r, 0.2 - r, 0};
Point(7) = {0.2 + r, 0.2 + r, 0};
Point(8) = {0.2 - r, 0.2 + r, 0};
Point(9) = {0.2, 0.2, 0};
Point(10) = {2.2, 0, 0};
Point(11) = {2.2, 0.41, 0};
For k In {1:4}
  Line(k) = {k, k % 4 + 1};
  Circle(4 + k) = {4 + k, 9, k % 4 + 5};
  Line(8 + k) = {4 + k, k};
EndFor
Line(13) = {2, 10};
Line(14) = {10, 11};
Line(15) = {3, 11};
For k In {1:4}
  Curve Loop(k) = {8 + k, k, -(k % 4 + 9), -(4 + k)};
  Plane Surface(k) = {k};
EndFor
Curve Loop(5) = {13, 14, -15, -2};
Plane Surface(5) = {5};
Transfinite Curve{1:8, 14} = around + 1;
Transfinite Curve{9:12} = outwards + 1 Using Progression 1.35;
Transfinite Curve{13, 15} = along + 1 Using Progression 1.1;
Transfinite Surface{1:5};
Recombine Surface{1:5};
Physical Curve("inlet", 1) = {4};
Physical Curve("outlet", 2) = {14};
Physical Curve("walls", 3) = {1, 3, 13, 15};
Physical Curve("cylinder", 4) = {5:8};
Physical Surface("fluid", 5) = {1:5};
Mesh.MshFileVersion = 2.2;
