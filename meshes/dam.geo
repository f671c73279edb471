// A basin 200 m square, split by a dam 10 m thick with a gate 75 m wide. Mesh it with: gmsh -2 -format msh41 dam.geo
size = 5;
xs[] = {0, 95, 95, 105, 105, 200, 200, 105, 105, 95, 95, 0};
ys[] = {0, 0, 95, 95, 0, 0, 200, 200, 170, 170, 200, 200};
For k In {1:12}
  Point(k) = {xs[k - 1], ys[k - 1], 0, size};
EndFor
For k In {1:12}
  Line(k) = {k, k % 12 + 1};
EndFor
// The gate is a line of the mesh, so that no cell straddles the jump in the water's level.
Line(13) = {3, 10};
Curve Loop(1) = {1, 2, 13, 10, 11, 12};
Curve Loop(2) = {3:9, -13};
Plane Surface(1) = {1};
Plane Surface(2) = {2};
Physical Curve("dam") = {2, 3, 4, 8, 9, 10};
Physical Curve("shore") = {1, 5, 6, 7, 11, 12};
Physical Surface("water") = {1, 2};
