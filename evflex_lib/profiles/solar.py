"""The power of a solar field, with pvlib. The paper gives its size and nothing else."""

import pandas as pd

from evflex_lib.errors import EvflexError
from evflex_lib.profiles.potential import STEP
from evflex_lib.sessions.calendar import from_wall_clock

#: The field faces the equator at this angle, and loses PVWatts' default share to wiring, soiling and the like.
TILT_DEGREES = 30
LOSSES = 0.14

_POWER_PER_KELVIN = -0.004  # crystalline silicon
_MILD_WEATHER = {"temperature_c": 15.0, "wind_m_s": 2.0}


def solar_power(
    times: pd.DatetimeIndex,
    location: tuple[float, float],
    weather: pd.DataFrame | None = None,
    solar_kwp: float = 500.0,
) -> pd.Series:
    """The power of a solar field, by the Erbs, isotropic sky, Faiman and PVWatts models.

    Parameters
    ----------
    times : DatetimeIndex
        The starts of quarter-hours. Times without a zone are read as UTC.
    location : tuple of float
        Latitude and longitude, in degrees north and east.
    weather : DataFrame, optional
        Indexed by the start of each interval. Its ``solar_kw`` is taken as it is; otherwise the power follows from
        ``ghi_w_m2``, and from ``temperature_c`` and ``wind_m_s`` if present. By default the sky is clear
        (Ineichen).
    solar_kwp : float, default 500
        The field's size in kWp. The default is the paper's (Section 5.3).

    Returns
    -------
    Series
        Mean power in kW in each quarter-hour; NaN where the weather has no data.
    """
    middles = times + STEP / 2
    sky = pd.DataFrame(index=middles) if weather is None else _at(weather, middles)
    if "solar_kw" in sky:
        return pd.Series(sky["solar_kw"].clip(lower=0).to_numpy(), index=times, name="solar_kw")
    import pvlib  # slow to import

    place = pvlib.location.Location(*location, altitude=0)
    sky.index = middles = middles.tz_localize("UTC") if middles.tz is None else middles
    sun = place.get_solarposition(middles, method="ephemeris")
    if weather is None:
        light = place.get_clearsky(middles, solar_position=sun)
    else:
        ghi = sky["ghi_w_m2"].clip(lower=0)
        light = pvlib.irradiance.erbs(ghi, sun["zenith"], middles).assign(ghi=ghi)
    facing = 180 if location[0] >= 0 else 0
    on_panels = pvlib.irradiance.get_total_irradiance(
        TILT_DEGREES, facing, sun["apparent_zenith"], sun["azimuth"], light["dni"], light["ghi"], light["dhi"]
    )["poa_global"]
    air = sky.reindex(columns=list(_MILD_WEATHER)).fillna(_MILD_WEATHER)
    cell_temperature = pvlib.temperature.faiman(on_panels, air["temperature_c"], air["wind_m_s"])
    power = pvlib.pvsystem.pvwatts_dc(on_panels, cell_temperature, solar_kwp, _POWER_PER_KELVIN) * (1 - LOSSES)
    return pd.Series(power.to_numpy(), index=times, name="solar_kw")


def _at(weather: pd.DataFrame, moments: pd.DatetimeIndex) -> pd.DataFrame:
    """The weather around each moment: of the interval that holds it, or the mean over its quarter-hour."""
    if not {"solar_kw", "ghi_w_m2"} & set(weather.columns) or len(weather) < 2:
        raise EvflexError("The weather needs a series of irradiance (ghi_w_m2) or of solar power (solar_kw).")
    if weather.index.tz is not None and moments.tz is None:
        raise EvflexError("The weather's times have a zone and the sessions' have none. Give the timezone.")
    if weather.index.tz is None and moments.tz is not None:
        weather = weather.set_axis(from_wall_clock(weather.index.to_series(), moments.tz))
    weather = weather.select_dtypes("number").groupby(level=0).mean()
    step = (weather.index[1:] - weather.index[:-1]).median()
    if step < STEP:
        weather, step = weather.resample(STEP, origin="epoch").mean(), STEP
    if moments.tz is not None:
        weather = weather.tz_convert(moments.tz)
    return weather.reindex(moments, method="ffill", tolerance=step - pd.Timedelta(seconds=1))
