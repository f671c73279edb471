"""Prints, as JSON, what VTK finds in each VTU file named: cell types, measures, and values inside the cells."""
import json
import math
import sys
from itertools import product

from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

GAUSS = [(0.5 - math.sqrt(0.15), 5 / 18), (0.5, 8 / 18), (0.5 + math.sqrt(0.15), 5 / 18)]
SIMPLICES = {5, 10, 69, 71}
# Off every plane of symmetry, so that swapped nodes show.
SAMPLES = [(0.11, 0.23, 0.41), (0.62, 0.07, 0.19), (0.17, 0.58, 0.09)]
STEP = 0.01


def evaluate(cell, parameters):
    position, weights = [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
    cell.EvaluateLocation(reference(0), [*parameters, 0, 0][:3], position, weights)
    return position, weights


def determinant(rows):
    minors = ([row[:k] + row[k + 1 :] for row in rows[1:]] for k in range(len(rows)))
    return sum((-1) ** k * rows[0][k] * determinant(minor) for k, minor in enumerate(minors)) if rows else 1


def signed_measure(cell):
    """Central differences are exact for maps of degree 2."""
    dimension, total = cell.GetCellDimension(), 0
    for rule in product(GAUSS, repeat=dimension):
        point, weight = [], 1
        for node, share in rule:
            rest = 1 - sum(point) if cell.GetCellType() in SIMPLICES else 1
            point.append(node * rest)
            weight *= share * rest
        shifted = lambda axis, by: evaluate(cell, [p + by * (k == axis) for k, p in enumerate(point)])[0][:dimension]
        rows = [[(a - b) / (2 * STEP) for a, b in zip(shifted(k, STEP), shifted(k, -STEP))] for k in range(dimension)]
        total += weight * determinant(rows)
    return total


def arrays_of(data):
    return {data.GetArrayName(k): data.GetArray(k) for k in range(data.GetNumberOfArrays())}


def describe(path):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(path)
    reader.Update()
    grid = reader.GetOutput()
    cells = []
    for number in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(number)
        dimension = cell.GetCellDimension()
        nodes = [cell.GetPointId(k) for k in range(cell.GetNumberOfPoints())]
        samples = []
        for parameters in SAMPLES:
            position, weights = evaluate(cell, parameters[:dimension])
            values = {
                name: [sum(w * v for w, v in zip(weights, column)) for column in zip(*map(array.GetTuple, nodes))]
                for name, array in arrays_of(grid.GetPointData()).items()
            }
            samples.append({"point": position[:dimension], "values": values})
        data = {name: array.GetValue(number) for name, array in arrays_of(grid.GetCellData()).items()}
        cells.append({"type": cell.GetCellType(), "measure": signed_measure(cell), "samples": samples, "data": data})
    return cells


json.dump([describe(path) for path in sys.argv[1:]], sys.stdout)
