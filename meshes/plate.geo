// The right half of a plate with a hole, in 1632 quadrilaterals. Mesh it with: gmsh -2 -format msh41 plate.geo
size = 0.0125;
radius = 0.025;
xs[] = {0, 0.025, 0.05, 0.5};
ys[] = {0, 0.2, 0.3, 0.5};
// Point 10 j + i is at (xs[i], ys[j]); the lines from it to the right and upwards add 100 and 200 to that.
For j In {0:3}
  For i In {0:3}
    Point(10 * j + i + 1) = {xs[i], ys[j], 0};
  EndFor
EndFor
For j In {0:3}
  For i In {0:3}
    p = 10 * j + i + 1;
    If (i < 3)
      Line(100 + p) = {p, p + 1};
      Transfinite Curve{100 + p} = Round((xs[i + 1] - xs[i]) / size) + 1;
    EndIf
    If (j < 3 && (j != 1 || i > 1))
      Line(200 + p) = {p, p + 10};
      Transfinite Curve{200 + p} = Round((ys[j + 1] - ys[j]) / size) + 1;
    EndIf
  EndFor
EndFor
For j In {0:2}
  For i In {0:2}
    p = 10 * j + i + 1;
    If (j != 1 || i == 2)
      Curve Loop(p) = {100 + p, 201 + p, -(110 + p), -(200 + p)};
      Plane Surface(p) = {p};
      Transfinite Surface{p};
    EndIf
  EndFor
EndFor
// Four rings of cells join sixteen equal arcs of the hole to the box around it.
Point(50) = {0, 0.25, 0};
corners[] = {11, 13, 23, 21};
angles[] = {-2, -1, 1, 2};
For k In {0:3}
  Point(51 + k) = {(k % 3 != 0) * radius * Cos(angles[k] * Pi / 4), 0.25 + radius * Sin(angles[k] * Pi / 4), 0};
  Line(301 + k) = {51 + k, corners[k]};
  Transfinite Curve{301 + k} = 5;
EndFor
For k In {0:2}
  Circle(311 + k) = {51 + k, 50, 52 + k};
  Transfinite Curve{311 + k} = (k == 1) ? 9 : 5;
EndFor
Curve Loop(51) = {301, 111, 112, -302, -311};
Curve Loop(52) = {302, 213, -303, -312};
Curve Loop(53) = {303, -122, -121, -304, -313};
For k In {0:2}
  Plane Surface(51 + k) = {51 + k};
  Transfinite Surface{51 + k} = {51 + k, corners[k], corners[k + 1], 52 + k};
EndFor
Recombine Surface{:};
Physical Curve("bottom") = {101, 102, 103};
Physical Curve("sides") = {201, 301, 304, 221, 204, 214, 224};
Physical Curve("struck") = {131};
Physical Curve("top") = {132, 133};
Physical Curve("hole") = {311, 312, 313};
Physical Surface("plate") = Surface{:};
