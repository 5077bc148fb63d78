"""One arc with speeds, and the same in each format that vtrack reads."""

import io
import json
import operator
import zipfile
from functools import reduce

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

ANGLE = np.linspace(0, 2.5, 60)
X, Y = (40 * np.sin(ANGLE)).round(4), (30 - 30 * np.cos(ANGLE)).round(4)
SPEED = (5 + np.sin(ANGLE)).round(3)
YAW = np.arctan2(np.gradient(Y), np.gradient(X)).round(4)
TIME = np.append(0, np.cumsum(np.hypot(np.diff(X), np.diff(Y)) / SPEED[1:])).round(3)
LAT, LON = 48 + Y / 111_190.4, 11 + X / 74_625.4


def rows(*columns, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def assert_is_the_arc(path, speeds=SPEED):
    assert path.points == pytest.approx(np.column_stack([X, Y]), abs=1e-3)
    assert path.speeds is None if speeds is None else path.speeds == pytest.approx(speeds, rel=1e-3)


def records(**columns):
    return [
        dict(zip(columns, map(float, row), strict=True))
        for row in zip(*columns.values(), strict=True)
    ]


def poses(x, y, yaw, camera):
    """Positions and rotations, of a robot with z up or of a camera with y down."""
    height = 0.02 * x
    if camera:
        return np.column_stack([x, height, y]), Rotation.from_rotvec(
            np.outer(np.pi / 2 - yaw, (0, 1, 0))
        )
    return np.column_stack([x, y, height]), Rotation.from_rotvec(np.outer(yaw, (0, 0, 1)))


def kitti(x, y, yaw, camera=True):
    positions, rotations = poses(x, y, yaw, camera)
    matrices = np.concatenate([rotations.as_matrix(), positions[:, :, None]], axis=2)
    return rows(*matrices.reshape(-1, 12).T, separator=" ")


def tum(x, y, yaw, camera=False):
    positions, rotations = poses(x, y, yaw, camera)
    return rows(np.arange(len(x)) / 10, *positions.T, *rotations.as_quat().T, separator=" ")


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def sheet(table):
    def cell(value, place):
        if isinstance(value, str):
            return f'<c r="{place}" t="inlineStr"><is><t>{value}</t></is></c>'
        return f'<c r="{place}"><v>{value}</v></c>'

    def cells(row, number):
        return "".join(cell(it, f"{c}{number}") for c, it in zip("BCDEF", row, strict=False))

    return "".join(f'<row r="{n}">{cells(row, n)}</row>' for n, row in enumerate(table, 2))


def xlsx(**sheets):
    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    link = '<Relationship Id="{}" Type="' + office + '/{}" Target="{}"/>'
    names = "".join(
        f'<sheet name="{it}" sheetId="{n}" r:id="{it}"/>' for n, it in enumerate(sheets, 1)
    )
    links = "".join(link.format(it, "worksheet", f"worksheets/{it}.xml") for it in sheets)
    root = link.format("book", "officeDocument", "xl/workbook.xml")
    return zipped(
        {
            "_rels/.rels": f"<Relationships>{root}</Relationships>",
            "xl/workbook.xml": f'<workbook xmlns:r="{office}"><sheets>{names}</sheets></workbook>',
            "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
            **{
                f"xl/worksheets/{name}.xml": f"<worksheet><sheetData>{it}</sheetData></worksheet>"
                for name, it in sheets.items()
            },
        }
    )


def placemark(name, lat, lon, shape="<LineString>{}</LineString>"):
    line = " ".join(f"{east},{north},0" for north, east in zip(lat, lon, strict=True))
    geometry = shape.format(f"<coordinates>{line}</coordinates>")
    return f"<Placemark><name>{name}</name>{geometry}</Placemark>"


def kml(*placemarks):
    return f"<?xml version='1.0'?>\n<kml><Document>{''.join(placemarks)}</Document></kml>"


def sentence(body):
    return f"${body}*{reduce(operator.xor, body.encode()):02X}\r\n"


def nmea(lat, lon, speeds, kinds=("GGA", "RMC")):
    text = ""
    for north, east, speed in zip(lat, lon, speeds, strict=True):
        place = ",".join(
            f"{int(abs(it)):0{digits}d}{abs(it) % 1 * 60:011.8f},{signs[int(it < 0)]}"
            for it, digits, signs in ((north, 2, "NS"), (east, 3, "EW"))
        )
        bodies = {
            "GGA": f"GNGGA,120000.00,{place},4,12,0.8,500.0,M,47.0,M,,",
            "RMC": f"GNRMC,120000.00,A,{place},{speed * 3600 / 1852:.4f},0.0,010124,,,A",
            "VTG": f"GNVTG,0.0,T,,M,{speed * 3600 / 1852:.4f},N,{speed * 3.6:.4f},K,A",
        }
        text += "".join(sentence(bodies[kind]) for kind in kinds) + sentence("GPGSV,1,1,00")
    return text


def go_to(lat, lon, frame=3):
    return [(frame, 16, 0, 0, 0, 0, float(a), float(o), 0) for a, o in zip(lat, lon, strict=True)]


def waypoints(items):
    lines = ("\t".join(map(str, (n, int(not n), *item, 1))) for n, item in enumerate(items))
    return "QGC WPL 110\n" + "\n".join(lines) + "\n"


def plan(items):
    simple = [{"type": "SimpleItem", "frame": f, "command": c, "params": p} for f, c, *p in items]
    return json.dumps({"fileType": "Plan", "mission": {"items": simple}})
