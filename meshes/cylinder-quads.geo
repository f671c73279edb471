// The channel of Schaefer and Turek (1996) in quadrilaterals: three by three blocks, of which the middle one is a ring.
//   gmsh -2 -order 2 cylinder-quads.geo
// Cells along a quarter of the cylinder, across the ring, from the ring to the walls, and along the wake.
DefineConstant[ around = 6, outwards = 3, beside = 2, along = 18 ];
xs[] = {0, 0.11, 0.29, 2.2};
ys[] = {0, 0.11, 0.29, 0.41};
For j In {0:3}
  For i In {0:3}
    Point(1 + i + 4 * j) = {xs[i], ys[j], 0};
  EndFor
EndFor
For j In {0:3}
  For i In {0:2}
    Line(101 + i + 4 * j) = {1 + i + 4 * j, 2 + i + 4 * j};
    Line(201 + j + 4 * i) = {1 + j + 4 * i, 5 + j + 4 * i};
  EndFor
EndFor
For k In {1:11}
  If (k % 4 != 0 && k != 6)
    Curve Loop(k) = {100 + k, 201 + k, -(104 + k), -(200 + k)};
    Plane Surface(k) = {k};
  EndIf
EndFor

r = 0.05 / Sqrt(2);
Point(20) = {0.2, 0.2, 0};
Point(21) = {0.2 - r, 0.2 - r, 0};
Point(22) = {0.2 + r, 0.2 - r, 0};
Point(23) = {0.2 + r, 0.2 + r, 0};
Point(24) = {0.2 - r, 0.2 + r, 0};
corners[] = {6, 7, 11, 10};
sides[] = {106, 207, -110, -206};
For k In {0:3}
  Circle(21 + k) = {21 + k, 20, 21 + (k + 1) % 4};
  Line(31 + k) = {21 + k, corners[k]};
EndFor
For k In {0:3}
  Curve Loop(21 + k) = {31 + k, sides[k], -(31 + (k + 1) % 4), -(21 + k)};
  Plane Surface(21 + k) = {21 + k};
EndFor

Transfinite Curve{101:113:4, 201:204, 209:212} = beside + 1;
Transfinite Curve{102:114:4, 205:208, 21:24} = around + 1;
Transfinite Curve{103:115:4} = along + 1 Using Progression 1.15;
Transfinite Curve{31:34} = outwards + 1 Using Progression 1.5;
Transfinite Surface{:};
Recombine Surface{:};
Physical Curve("inlet", 1) = {201:209:4};
Physical Curve("outlet", 2) = {204:212:4};
Physical Curve("walls", 3) = {101:103, 113:115};
Physical Curve("cylinder", 4) = {21:24};
Physical Surface("fluid", 5) = {Surface{:}};
Mesh.MshFileVersion = 2.2;
