// With `divisions`, writes a unit square or cube of simplices to `path`. Otherwise reads `path`, and prints the time.
If (Exists(divisions))
  Point(1) = {0, 0, 0};
  edge[] = Extrude {1, 0, 0} { Point{1}; Layers{divisions}; };
  square[] = Extrude {0, 1, 0} { Curve{edge[1]}; Layers{divisions}; };
  If (dimension == 3)
    Extrude {0, 0, 1} { Surface{square[1]}; Layers{divisions}; }
  EndIf
  Mesh 3;
  Mesh.Binary = binary;
  Save Str(path);
  Printf("{}");
Else
  started = Cpu;
  Merge Str(path);
  cells = Mesh.NbTetrahedra > 0 ? Mesh.NbTetrahedra : Mesh.NbTriangles;
  Printf(StrCat('{"seconds": %g, "cells": %.0f}'), Cpu - started, cells);
EndIf
