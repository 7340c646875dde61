"""Fits, events, jobs and an error. Usage: python example.py URL KEY EXAMPLES_FOLDER"""

import csv
import json
import sys
from io import BytesIO
from pathlib import Path

from psicopula_client import AuthenticatedClient, models
from psicopula_client.api.copulas import contours, exceedances, return_levels, samples, sums
from psicopula_client.api.fits import create_fit, create_report, fit_file, get_events, get_plot
from psicopula_client.api.frequency import frequency, frequency_file
from psicopula_client.api.jobs import create_intervals_job, create_tests_job, get_job
from psicopula_client.types import File

url, key, examples = sys.argv[1], sys.argv[2], Path(sys.argv[3])
client = AuthenticatedClient(url, token=key, timeout=120)

pairs = json.loads((examples / "us_rates.json").read_text())
request = models.FitRequest(x=pairs["x"], y=pairs["y"], regions=models.RegionOptions(alphas=[0.5]))
fit = create_fit.sync(client=client, body=request)

with (examples / "us_rates.csv").open("rb") as payload:
    upload = File(payload, file_name="us_rates.csv")
    form = models.FileFitForm(file=upload, x="inflation", y="tbill_rate", alphas=[0.5])
    from_file = fit_file.sync(client=client, body=form)

picture = get_plot.sync(fit.id, "psi", client=client, format_="png")
assert picture.payload.read(4) == b"\x89PNG"

draws = samples.sync(client=client, body=models.SamplesRequest(model=fit.model, n=3, seed=1))

# With margins, a fit answers in the data's units, and its model holds all that those answers need.
margins = models.MarginsRequest(
    x=models.MarginRequest(kind="smooth"), y=models.MarginRequest(kind="gamma")
)
request = models.FitRequest(x=pairs["x"], y=pairs["y"], method="parametric", margins=margins)
joint = create_fit.sync(client=client, body=request)
saved = models.Model.from_dict(json.loads(json.dumps(joint.model.to_dict())))

decade = models.ContoursRequest(fit_id=joint.id, return_periods=[10], events_per_year=4)
(contour,) = contours.sync(client=client, body=decade).contours

high = models.ExceedancesRequest(model=saved, scale="data", x=[10], y=[12], events_per_year=4)
periods = exceedances.sync(client=client, body=high).return_period

weights = models.Weights(x=-1, y=1)
real_rate = models.SumsRequest(model=saved, weights=weights, probabilities=[0.99], seed=1)
total = sums.sync(client=client, body=real_rate)

tests = models.TestsRequest(fit_id=fit.id, n_resamples=19, seed=1)
job = get_job.sync(create_tests_job.sync(client=client, body=tests).id, client=client, wait=60)


# Two dated files become storms. The fit then knows how many come in a year.
def dated_files():
    rain, sea = (BytesIO((examples / name).read_bytes()) for name in ("rain.csv", "sea_level.csv"))
    return {"file": File(rain, "rain.csv"), "y_file": File(sea, "sea_level.csv")}


form = models.FileFitForm(**dated_files(), events="storms", method="expansion", margins="smooth")
storms = fit_file.sync(client=client, body=form)
listed = get_events.sync(storms.id, client=client)

flood = models.ExceedancePoints(scale="data", x=[60], y=[1.9])
doubt = models.IntervalsRequest(fit_id=storms.id, exceedances=flood, n_resamples=19, seed=1)
queued = create_intervals_job.sync(client=client, body=doubt)
intervals = get_job.sync(queued.id, client=client, wait=60).result.intervals
(flood_years,) = intervals.exceedances.return_period.both

form = models.ReportForm(**dated_files(), events="storms", question='{"n_resamples": 5}')
html = create_report.sync(client=client, body=form)

# In JSON, times are ISO 8601 strings. These are a river's annual maxima.
with (examples / "flat_brook.csv").open() as lines:
    days, flows = zip(*list(csv.reader(lines))[1:], strict=True)
request = models.FitRequest(
    x=[float(flow) for flow in flows],
    time=list(days),
    events=models.EventsRequest(kind="blocks", year_start=10),
    margins=models.MarginsRequest(x=models.MarginRequest(kind="gev"), y=margins.x),
)
annual = create_fit.sync(client=client, body=request)
century = models.ReturnLevelsRequest(fit_id=annual.id, return_periods=[100])
levels = return_levels.sync(client=client, body=century)

# One variable needs no fit: its levels and their intervals come in one call.
years = models.FrequencyEvents(kind="blocks", year_start=10)
request = models.FrequencyRequest(x=request.x, time=request.time, events=years, seed=1)
floods = frequency.sync(client=client, body=request)
upload = File(BytesIO((examples / "flat_brook.csv").read_bytes()), "flat_brook.csv")
form = models.FrequencyForm(file=upload, events="blocks", year_start=10, values=[4000], seed=1)
(rare,) = frequency_file.sync(client=client, body=form).periods

error = create_fit.sync(client=client, body=models.FitRequest(x=[1, None], y=[1, 2]))

report = {
    "id": fit.id,
    "spearman": fit.rho.spearman,
    "file_id": from_file.id,
    "file_rows": from_file.source.rows_used,
    "draws": draws.y,
    "family": joint.family.name,
    "model_version": saved.format_version,
    "contour_x": contour.lines[0].x,
    "years": periods.both,
    "shortfalls": total.expected_shortfalls,
    "pvalue": job.result.tests.independence.pvalue,
    "storms_a_year": storms.record.per_year,
    "storm_starts": listed.start,
    "flood_years": {"low": flood_years.low, "high": flood_years.high},
    "report_start": html[:15],
    "levels": levels.x,
    "flood_level": floods.levels[-1].to_dict(),
    "flood_period": rare.to_dict(),
    "error": error.code,
}
print(json.dumps(report))
