// A channel of 3 x 1 with a step 0.2 high from x = 0.6, in squares. Mesh it with: gmsh -2 -format msh41 step.geo
perUnit = 20;
Point(1) = {0, 0, 0};
Point(2) = {0.6, 0, 0};
Point(3) = {0.6, 0.2, 0};
Point(4) = {3, 0.2, 0};
Point(5) = {3, 1, 0};
Point(6) = {0.6, 1, 0};
Point(7) = {0, 1, 0};
Point(8) = {0, 0.2, 0};
For k In {1:8}
  Line(k) = {k, k % 8 + 1};
EndFor
Line(9) = {8, 3};
Line(10) = {3, 6};
Curve Loop(1) = {1, 2, -9, 8};
Curve Loop(2) = {9, 10, 6, 7};
Curve Loop(3) = {3, 4, 5, -10};
For k In {1:3}
  Plane Surface(k) = {k};
EndFor
Transfinite Curve{1, 6, 9} = Round(0.6 * perUnit) + 1;
Transfinite Curve{2, 8} = Round(0.2 * perUnit) + 1;
Transfinite Curve{3, 5} = Round(2.4 * perUnit) + 1;
Transfinite Curve{4, 7, 10} = Round(0.8 * perUnit) + 1;
Transfinite Surface{1:3};
Recombine Surface{1:3};
Physical Curve("inlet") = {7, 8};
Physical Curve("outlet") = {4};
Physical Curve("walls") = {1, 2, 3, 5, 6};
Physical Surface("gas") = {1:3};
