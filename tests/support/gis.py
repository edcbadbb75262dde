"""Records written as GIS files. A record is a dict; its `latitude` and `longitude`, if any, become its geometry.

Each writer takes `epsg`, the coordinate system into which the positions are put, and returns the path.
"""

import datetime as dt
import io
import json
import zipfile

import pyproj
import shapefile
from files import write

DEGREES = 4326
_POSITION = ("longitude", "latitude")


def geojson(name, records, epsg=DEGREES, indent=None):
    """A GeoJSON feature collection."""
    features = [
        {
            "type": "Feature",
            "properties": _attributes(record),
            "geometry": {"type": "Point", "coordinates": point} if point else None,
        }
        for record, point in zip(records, _points(records, epsg), strict=True)
    ]
    document = {"type": "FeatureCollection", "features": features}
    if epsg != DEGREES:
        document["crs"] = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{epsg}"}}
    return write(name, json.dumps(document, default=str, indent=indent))


def arcgis_json(name, records, epsg=DEGREES):
    """The answer of an ArcGIS server to a query. Dates become counts of milliseconds."""
    types = {dt.date: "Date", int: "Integer", float: "Double", str: "String"}
    fields = [{"name": column, "type": f"esriFieldType{types[kind]}"} for column, kind in _columns(records).items()]
    features = [
        {"attributes": _attributes(record)} | ({"geometry": {"x": point[0], "y": point[1]}} if point else {})
        for record, point in zip(records, _points(records, epsg), strict=True)
    ]
    document = {"spatialReference": {"wkid": epsg}, "fields": fields, "features": features}
    return write(name, json.dumps(document, default=lambda date: (date - dt.date(1970, 1, 1)).days * 86_400_000))


def json_list(name, records, under=None, lines=False):
    """A plain list of records: at the top, `under` a key, or as JSON Lines. Positions stay ordinary columns."""
    if lines:
        return write(name, "".join(json.dumps(record, default=str) + "\n" for record in records))
    return write(name, json.dumps({under: records} if under else records, default=str))


def shapefile_parts(records, epsg=DEGREES, encoding="utf-8"):
    """The bytes of each file of a layer of points, by its suffix. A column's name may have at most ten bytes."""
    types = {dt.date: ("D", 8, 0), int: ("N", 18, 0), float: ("N", 24, 8), str: ("C", 120, 0)}
    columns = _columns(records)
    streams = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(**streams, shapeType=shapefile.POINT, encoding=encoding) as writer:
        for column, kind in columns.items():
            writer.field(column, *types[kind])
        for record, point in zip(records, _points(records, epsg), strict=True):
            values = {column: record.get(column) for column in columns}
            writer.record(
                *("" if value is None and columns[column] is str else value for column, value in values.items())
            )
            if point:
                writer.point(*point)
            else:
                writer.null()
    parts = {f".{suffix}": stream.getvalue() for suffix, stream in streams.items()}
    return parts | {".prj": pyproj.CRS(epsg).to_wkt("WKT1_ESRI").encode(), ".cpg": encoding.encode()}


def zipped_shapefile(name, records, epsg=DEGREES, encoding="utf-8"):
    """A zip that holds one layer of points."""
    return zip_of(name, {f"layer{suffix}": data for suffix, data in shapefile_parts(records, epsg, encoding).items()})


def zip_of(name, files):
    """A zip of these bytes, by name."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for inner, data in files.items():
            archive.writestr(inner, data)
    return write(name, buffer.getvalue())


def _attributes(record):
    return {column: value for column, value in record.items() if column not in _POSITION}


def _columns(records):
    """The type of each column's values. Whole numbers among fractions are fractions, and any other mixture is text."""
    kinds = {}
    for record in records:
        for column, value in _attributes(record).items():
            kinds.setdefault(column, set()).update([] if value is None else [type(value)])
    return {
        column: float if own == {int, float} else own.pop() if len(own) == 1 else str for column, own in kinds.items()
    }


def _points(records, epsg):
    transformer = pyproj.Transformer.from_crs(DEGREES, epsg, always_xy=True)
    pairs = ([record.get(column) for column in _POSITION] for record in records)
    return [None if None in pair else list(transformer.transform(*pair)) for pair in pairs]
