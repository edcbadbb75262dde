"""A small night's work in the working folder, through the command, which reaches each direct dependency."""

import json
import subprocess
import sys
from pathlib import Path

import pyproj
import shapefile

EXAMPLES = Path(__file__).parents[1] / "examples"
BRIDGES = 60
KOREAN_GRID = 5179


def bms(*arguments: str | Path) -> str:
    """Run the command, which must succeed, and return what it prints."""
    return subprocess.run(
        [sys.executable, "-m", "bms", *arguments], check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def write_inputs() -> None:
    """An inventory as a projected shapefile, grades as CSV, work as JSON, and a boundary."""
    with shapefile.Writer("bridges_2022", shapeType=shapefile.POINT) as layer:
        for name in ("bridge_id", "name", "built_year", "length_m", "width_m"):
            layer.field(name, "C")
        for number in range(BRIDGES):
            layer.point(950_000 + 100 * number, 1_950_000)
            layer.record(f"B{number}", f"Bridge {number}", str(1950 + number), "40", "10")
    Path("bridges_2022.prj").write_text(pyproj.CRS.from_epsg(KOREAN_GRID).to_wkt("WKT1_ESRI"))

    grades = [
        f"B{number},{year}-05-01,deck,{'ABCDE'[min(4, (year - 2008 + number % 17) // 7)]}"
        for number in range(BRIDGES)
        for year in range(2010, 2023, 2)
    ]
    Path("grades.csv").write_text("\n".join(["bridge_id,date,member,grade", *grades]))
    work = [{"bridge_id": "B1", "date": "2015-06-01", "member": "deck", "action": "repair"}]
    Path("work.json").write_text(json.dumps(work))

    ring = [[126.8, 37.4], [127.2, 37.4], [127.2, 37.7], [126.8, 37.7], [126.8, 37.4]]
    area = {"type": "Feature", "properties": {"name": "Area"}, "geometry": {"type": "Polygon", "coordinates": [ring]}}
    Path("area.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": [area]}))
    Path("bms.toml").write_text('[report]\nboundary = "area.geojson"\n')


def main() -> None:
    """Load, run and export, and look after the database."""
    write_inputs()
    assert "ingest" in bms("--help")
    bms("ingest", "bridges_2022.shp", "grades.csv", "work.json")
    bms("run", "--as-of", "2022-12-31", "--budget", "2B")
    assert len(bms("export", "programme").splitlines()) > 1
    assert len(json.loads(bms("export", "bridges", "--format", "geojson"))["features"]) == BRIDGES
    bms("run", "--only", "report", "--lang", "ko", "--out", "korean")
    bms("ingest", "out/programme.xlsx", "--dry-run")
    bms("assess", EXAMPLES / "assess" / "t-girder.toml")
    bms("db", "backup", "copy.sqlite")
    bms("db", "restore", "copy.sqlite", "--db", "restored.sqlite")

    with subprocess.Popen([sys.executable, "-m", "bms", "scheduler"], stderr=subprocess.PIPE, text=True) as scheduler:
        assert scheduler.stderr is not None
        first_line = scheduler.stderr.readline()
        scheduler.terminate()
        assert "Next run" in first_line, first_line + scheduler.stderr.read()
    assert json.loads(bms("status", "--json"))["bridges"]["in_service"] == BRIDGES
    subprocess.run([sys.executable, "-c", "import psycopg, xlrd"], check=True)


if __name__ == "__main__":
    main()
