"""Telling by its content a file that prawn-mse wrote before it kept a record of what it writes.

The names and headings are those of the first release, so nothing is ever added here.
"""

import csv
import hashlib
import re
import zipfile
from pathlib import Path

import h5netcdf

_SCORE = "operating_model,strategy,stock,metric"
_INDEX = "index,index_se,nominal_index,fishing_power"
_SCORES = {
    "metrics": f"{_SCORE},value,se(,undefined)?(,note)?",
    "reference_set": f"{_SCORE},value,se(,undefined)?(,note)?",
    "differences": f"{_SCORE},baseline,difference,se,clear(,undefined)?(,note)?",
    "risk_surface": "strategy,severity,frequency,risk,risk_se,catch,catch_se,verdict",
    "risk_boundary": "strategy,severity,frequency,lower,upper",
    "shocks": "shock,strategy,depth,depth_se,years_to_recover,.*,catch_lost_se",
    "indicator_value": "operating_model,strategy,risk,risk_se,.*,p_part_closed_against",
}
_STANDARDISED = {
    "index": f"year,{_INDEX}",
    "index_by_region": f"year,region,{_INDEX}",
    "index_by_model": "model,year,index,index_se,fishing_power",
    "fishing_power": "year,fishing_power,fishing_power_se,.*,direct_fishing_power_se",
    "filters": "filter,removed,remaining,catch_removed_percent,years_removed",
    "models": "model,family,formula,converged,.*,delta_aic",
}
# Each command's tables: where they are, a file of ours that must be there too, and their headings.
_TABLES = [
    ("run", "", "results.nc", _SCORES),
    ("assess", "", "assessment.nc", {"summary": "stock,quantity,estimate,lower,upper"}),
    ("standardise", "", "report.html", {n: f"{h}(,source)?" for n, h in _STANDARDISED.items()}),
    (
        "economics",
        "",
        "report.html",
        {
            "summary": "kind,name,quantity,estimate,lower,upper,unit,note",
            "effort_path": "year,fleet,effort,unit,note",
        },
    ),
    (
        "simulate-logbook",
        "",
        None,
        {
            "logbook": "year,month,region,lon,lat,depth,vessel,echocol,.*,vessels,catch,source",
            "catch": "year,catch_t,source",
            "truth": "year,biomass,index,fishing_power,fleet_power,.*,catch,source",
        },
    ),
    (
        "export",
        "csv/",
        None,
        _SCORES
        | {
            "about": "item,text,operating_models",
            "definitions": "kind,name,units,meaning",
            "operating_models": "operating_model,role,weight",
            "yearly": "operating_model,strategy,variable,stock_or_fleet,year,mean,q05,.*,q95",
            "runs_by_*": "operating_model,strategy,replicate,.*,role",
            "truth_by_*": "operating_model,replicate,.*,role",
        },
    ),
    (
        "export",
        "slick/",
        None,
        {
            "arrays": "chart,dimensions",
            "indicators": "chart,label,description,target,limit",
            "operating_models": "name,set,description",
            "strategies": "name,description,colour",
            "text": "text",
            "years": "year,projected",
        },
    ),
]
_SLICK_SCRIPT = "54f85561f8b1b79ce9de20c508fcc84b19d5b0a4428e37b1fb0f61fe4a5d2f67"
_PAGE_END = re.compile(rb"<footer>Made with prawn-mse [^<]*</footer>\s*</body>\s*</html>\s*\Z")


def recognised(folder: Path) -> dict[str, str]:
    """The name of each such file in a folder, and the command that wrote it."""
    found = {}
    if stored := _stamped(folder / "results.nc"):
        found["results.nc"] = "run"
        if _content(folder / "study.yaml") == str(stored.get("study")).encode():
            found["study.yaml"] = "run"
    if _stamped(folder / "assessment.nc"):
        found["assessment.nc"] = "assess"
    if is_our_page(folder / "report.html"):
        found["report.html"] = next(iter(found.values()), "report")
    for command, inside, beside, headings in _TABLES:
        for name, heading in headings.items() if beside is None or beside in found else ():
            for path in folder.glob(f"{inside}{name}.csv"):
                if _is_our_table(path, heading, simulated=command == "simulate-logbook"):
                    found[inside + path.name] = command
    if _is_our_workbook(folder / "results.xlsx"):
        found["results.xlsx"] = "export"
    if hashlib.sha256(_content(folder / "slick/make_slick.R")).hexdigest() == _SLICK_SCRIPT:
        found["slick/make_slick.R"] = "export"
    if "slick/arrays.csv" in found:
        charts = re.findall(r"\n(\w+),", _content(folder / "slick/arrays.csv").decode())
        found |= {f"slick/{chart}.bin": "export" for chart in charts}
    return found


def is_our_page(path: Path) -> bool:
    content = _content(path)
    return content.startswith(b"<!DOCTYPE html>") and bool(_PAGE_END.search(content[-500:]))


def _content(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""


def _stamped(path: Path) -> dict[str, object]:
    try:
        with h5netcdf.File(path, "r") as file:
            attributes = dict(file.attrs)
    except (OSError, ValueError):
        return {}
    return attributes if {"format_version", "package_version"} <= set(attributes) else {}


def _is_our_table(path: Path, heading: str, simulated: bool) -> bool:
    """A spreadsheet that saved it again leaves other line ends, and a remark leaves a short row."""
    try:
        with path.open(encoding="utf-8", newline="\n") as file:
            first = file.readline()
            width = first.count(",") + 1
            return bool(re.fullmatch(f"{heading}\n", first)) and all(
                len(row) == width and (not simulated or row[-1] == "simulated")
                for row in csv.reader(file)
            )
    except (OSError, ValueError, csv.Error):
        return False


def _is_our_workbook(path: Path) -> bool:
    """A program that saved it again leaves its own version in place of our writer's."""
    try:
        with zipfile.ZipFile(path) as book:
            about = book.read("docProps/app.xml")
    except (OSError, KeyError, zipfile.BadZipFile):
        return False
    return all(mark in about for mark in (b">about<", b">reference_set<", b"<AppVersion>12.0000<"))
