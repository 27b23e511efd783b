"""Print, as JSON, what VTK's own readers find in the files named as arguments."""

import json
import math
import sys

from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules import vtkIOXML

READERS = {
    "vti": vtkIOXML.vtkXMLImageDataReader,
    "vtr": vtkIOXML.vtkXMLRectilinearGridReader,
    "vtu": vtkIOXML.vtkXMLUnstructuredGridReader,
}


def apply(algorithm, data):
    algorithm.SetInputData(data)
    algorithm.Update()
    return algorithm.GetOutput()


def points(data):
    return [data.GetPoint(i) for i in range(data.GetNumberOfPoints())]


def centres(data):
    cells = (points(data.GetCell(i).GetPoints()) for i in range(data.GetNumberOfCells()))
    return [[sum(x) / len(corners) for x in zip(*corners)] for corners in cells]


def arrays(attributes):
    found = {}
    for a in map(attributes.GetArray, range(attributes.GetNumberOfArrays())):
        tuples = map(a.GetTuple, range(a.GetNumberOfTuples()))
        found[a.GetName()] = [[None if math.isnan(v) else v for v in t] for t in tuples]
    return found


def read(path):
    complaints = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(complaints)
    reader = READERS[path[-3:]]()
    reader.SetFileName(path)
    reader.Update()
    data = reader.GetOutput()
    sizes = arrays(apply(vtkCellSizeFilter(), data).GetCellData())
    return {
        "Nodes": points(data),
        "Centres": centres(data),
        "Sizes": [a[0] + v[0] for a, v in zip(sizes["Area"], sizes["Volume"])],
        "NodeData": arrays(data.GetPointData()),
        "CellData": arrays(data.GetCellData()),
        "Complaints": complaints.GetOutput(),
    }


json.dump({path: read(path) for path in sys.argv[1:]}, sys.stdout)
