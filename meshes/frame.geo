// A frame of two storeys, with members 0.1 m thick, in 200 rectangles. Mesh it with: gmsh -2 -format msh41 frame.geo
xs[] = {-0.55, -0.45, 0.45, 0.55};
ys[] = {0, 0.45, 0.55, 1.45, 1.55};
columns[] = {2, 18, 2};
rows[] = {10, 2, 18, 2};
// Point 10 j + i is at (xs[i], ys[j]); the lines from it to the right and upwards add 100 and 200 to that.
For j In {0:4}
  For i In {0:3}
    Point(10 * j + i + 1) = {xs[i], ys[j], 0};
  EndFor
EndFor
For j In {0:4}
  For i In {0:3}
    p = 10 * j + i + 1;
    If (i < 3 && (i != 1 || j > 0))
      Line(100 + p) = {p, p + 1};
      Transfinite Curve{100 + p} = columns[i] + 1;
    EndIf
    If (j < 4)
      Line(200 + p) = {p, p + 10};
      Transfinite Curve{200 + p} = rows[j] + 1;
    EndIf
  EndFor
EndFor
For j In {0:3}
  For i In {0:2}
    p = 10 * j + i + 1;
    If (i != 1 || j % 2 == 1)
      Curve Loop(p) = {100 + p, 201 + p, -(110 + p), -(200 + p)};
      Plane Surface(p) = {p};
    EndIf
  EndFor
EndFor
Transfinite Surface{:};
Recombine Surface{:};
Physical Curve("feet") = {101, 103};
Physical Curve("struck") = {231};
Physical Surface("steel") = Surface{:};
