// The channel of Schaefer and Turek (1996), with a cylinder of diameter 0.1.
//   gmsh -2 -order 2 cylinder.geo
// Sizes: hc on the cylinder, hf far from it, and hw in its wake, where a mesh for unsteady flow needs more cells.
DefineConstant[ hc = 0.02, hf = 0.15, hw = 2 * hf ];
Point(1) = {0, 0, 0, hf / 2};
Point(2) = {2.2, 0, 0, hw};
Point(3) = {2.2, 0.41, 0, hw};
Point(4) = {0, 0.41, 0, hf / 2};
Point(5) = {0.2, 0.2, 0, hc};
Point(6) = {0.25, 0.2, 0, hc};
Point(7) = {0.2, 0.25, 0, hc};
Point(8) = {0.15, 0.2, 0, hc};
Point(9) = {0.2, 0.15, 0, hc};
Point(10) = {0.5, 0, 0, hf / 2};
Point(11) = {0.5, 0.41, 0, hf / 2};
Line(1) = {1, 10};
Line(2) = {10, 2};
Line(3) = {2, 3};
Line(4) = {3, 11};
Line(5) = {11, 4};
Line(6) = {4, 1};
Circle(7) = {6, 5, 7};
Circle(8) = {7, 5, 8};
Circle(9) = {8, 5, 9};
Circle(10) = {9, 5, 6};
Curve Loop(1) = {1:6};
Curve Loop(2) = {7:10};
Plane Surface(1) = {1, 2};
Physical Curve("inlet", 1) = {6};
Physical Curve("outlet", 2) = {3};
Physical Curve("walls", 3) = {1, 2, 4, 5};
Physical Curve("cylinder", 4) = {7:10};
Physical Surface("fluid", 5) = {1};
Mesh.MshFileVersion = 2.2;
