"""The Redleg assessment's climate links, in its report."""

import numpy as np
import xarray as xr

from mse.reporting import marks, style
from mse.reporting.page import Page
from operating_models.climate import SOI_THRESHOLD

CLEAR = 2.0  # the lead in AIC that counts as support


def _verdict(changes: dict[str, float], public: bool) -> str:
    (best, lowest), (second, next_lowest) = sorted(changes.items(), key=lambda item: item[1])[:2]
    if lowest > -CLEAR:
        return (
            "These data do not show a link to climate. That does not rule one out: the standard "
            "errors say how large it could be."
        )
    if public or (second != "none" and next_lowest - lowest < CLEAR):
        return "These data favour a link, but cannot tell whether to recruitment or catchability."
    return f"These data favour a link between climate and {best}."


def links(page: Page, result: xr.DataTree) -> None:
    if "climate" not in result:
        return
    page.heading("Climate links")
    climate = result["climate"].to_dataset()
    frame = climate.drop_dims("year").to_dataframe()
    lines = [_verdict(frame.aic_change.to_dict(), bool(result.attrs["reconstruction"]))]
    if result.attrs["reconstruction"]:
        lines.append(
            "The public record cannot tell the two links apart. Its residuals were estimated with "
            "no link, so an effect on catchability shows here as one on recruitment. They are "
            "held at their published values, so a link to recruitment changes no estimate."
        )
    page.bullets(lines)
    for name in ("soi", "rain"):
        cells = zip(frame[name], frame[f"{name}_se"], strict=True)
        frame[name] = ["" if np.isnan(se) else f"{slope:+.3f} ({se:.3f})" for slope, se in cells]
    frame["aic_change"] = frame.aic_change.map("{:+.1f}".format)
    frame["weight"] = frame.weight.map("{:.0%}".format)
    frame["converged"] = np.where(frame.converged, "yes", "NO")
    header = {"link": "Link", "soi": "SOI", "rain": "Rain", "aic_change": "Change in AIC"}
    header |= {"weight": "AIC weight", "b_over_bmsy": "B/BMSY", "tae": "TAE"}
    page.table(
        frame.reset_index(),
        "What one SD of January's SOI, and of the log of January's and February's rain, adds to "
        "log recruitment or log catchability (standard error). The AIC has the residuals "
        "integrated out, and is corrected for a small sample. The TAE is for average climate.",
        header=header | {"converged": "Converged"},
    )

    soi, rain = climate.yearly_soi.data, climate.yearly_rain.data
    residuals, years = result["series"]["residual"].data[0], climate.year.data
    figure, panels = style.panels(["January SOI", "January and February rain (mm)"], sharey=True)
    extreme = (soi < -SOI_THRESHOLD) & (rain < climate.attrs["rain_median"])
    kinds = (~extreme, style.BLUE, "o", "Other years"), (extreme, style.RED, "D", "Dry El Niño")
    for panel, values in zip(panels, (soi, rain), strict=True):
        for which, colour, marker, label in kinds:
            panel.plot(values[which], residuals[which], marker, color=colour, ms=4, label=label)
        for year, *point in zip(years[extreme], values[extreme], residuals[extreme], strict=True):
            panel.annotate(str(year), point, (4, 2), textcoords="offset points", size=7)
        marks.level(panel, 0)
    marks.log_axis(panels[1], "x")
    panels[0].set_ylabel("Recruitment residual", size=9)
    style.share_legend(figure)
    page.figure(figure, "Each year's recruitment, as estimated with no link, against its climate.")
