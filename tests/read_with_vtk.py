"""Reads the outputs of the cases in tests/suite/results.rs with VTK and numpy, from the working directory."""

from xml.etree import ElementTree

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLRectilinearGridReader


def read(path: str) -> tuple:
    ElementTree.parse(path)
    reader = vtkXMLRectilinearGridReader() if path.endswith(".vtr") else vtkXMLImageDataReader()
    reader.SetFileName(path)
    reader.Update()
    image = reader.GetOutput()
    points = np.array([image.GetPoint(index) for index in range(image.GetNumberOfPoints())])
    return image, points.T, lambda name: vtk_to_numpy(image.GetPointData().GetArray(name))


def shear(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    return np.stack([z + 2 * y, 3 * x + 4 * z, 5 * x + 7 * y], axis=-1) / 100


image, (x, y, z), array = read("box/fields_00000000.vti")
assert (image.GetDimensions(), image.GetOrigin(), image.GetSpacing()) == ((7, 5, 4), (0.25,) * 3, (0.5,) * 3)
fluid = ~((x > 3) & (y < 0.5) & (z < 1))
assert (array("solid") == ~fluid).all()
np.testing.assert_allclose(array("velocity")[fluid], shear(x, y, z)[fluid], atol=1e-6)
np.testing.assert_allclose(array("pressure")[fluid], x[fluid] / 6, atol=1e-6)
assert array("strain_rate").shape == (140, 6)
assert image.GetFieldData().GetAbstractArray("velocity_unit").GetValue(0) == '<µm&">/s'

series = [
    (float(item.get("timestep")), item.get("file")) for item in ElementTree.parse("box/fields.pvd").iter("DataSet")
]
assert [time for time, _ in series] == [0, 0.2, 0.3]
for time, name in series:
    assert abs(read(f"box/{name}")[0].GetFieldData().GetArray("TimeValue").GetValue(0) - time) < 1e-12

image, (x, y, z), array = read("box/" + ElementTree.parse("box/é part.pvd").find(".//DataSet").get("file"))
assert (image.GetDimensions(), image.GetOrigin()) == ((4, 3, 2), (1.25, 0.75, 0.25))
np.testing.assert_allclose(array("velocity"), shear(x, y, z), atol=1e-6)
assert (np.load("box/é part_00000000.npy") == array("velocity").reshape(2, 3, 4, 3)).all()

# This file has several compressed blocks.
image, (x, y, z), array = read("plane/velocity_00000000.vti")
assert (image.GetDimensions(), image.GetOrigin()) == ((600, 400, 1), (0.25, 0.25, 0))
np.testing.assert_allclose(array("velocity"), np.stack([y, x, z], axis=-1) / 1e4, atol=1e-14)

grid, (x, y, z), array = read("stretched/fields_00000000.vtr")
assert grid.GetDimensions() == (24, 8, 1)
assert x[0] == 0.5 and x[23] - x[22] > 4 and x[23] < 60
np.testing.assert_allclose(array("velocity"), np.stack([y / 400, x / 1000, z], axis=-1), atol=1e-7)
