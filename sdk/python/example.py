"""Fits, questions, a job and an error. Usage: python example.py URL KEY EXAMPLES_FOLDER"""

import json
import sys
from pathlib import Path

from psicopula_client import AuthenticatedClient, models
from psicopula_client.api.copulas import contours, exceedances, samples, sums
from psicopula_client.api.fits import create_fit, fit_file, get_plot
from psicopula_client.api.jobs import create_tests_job, get_job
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
    "error": error.code,
}
print(json.dumps(report))
