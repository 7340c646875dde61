"""The frequency analysis of one variable, in one call."""

from functools import partial

from fastapi import APIRouter, Response

from estimation.frequency import FrequencyAnalysis
from service.files import Study, answer_frequency, read_for_frequency, study_of
from service.http.call import FORM_MEDIA_TYPE, ApiCall, Call
from service.http.responses import json_response
from service.http.spec import api_operation
from service.schemas.answers import FileFrequency
from service.schemas.frequency import FrequencyForm, FrequencyRequest

router = APIRouter(tags=["frequency"])
_BYTES_PER_VALUE = 48


@router.post(
    "/v1/frequency", **api_operation("frequency", answer=FrequencyAnalysis, body=FrequencyRequest)
)
async def frequency(call: ApiCall) -> Response:
    """Find one variable's return levels and periods, with their confidence intervals."""
    return await _answer(call, await call.read_json_into(FrequencyRequest, study_of))


@router.post(
    "/v1/frequency/file",
    **api_operation(
        "frequency_file", answer=FileFrequency, body=FrequencyForm, media_type=FORM_MEDIA_TYPE
    ),
)
async def frequency_file(call: ApiCall) -> Response:
    """Do the same for one column of a CSV, a text table or a workbook."""
    return await _answer(call, await call.read_form_into(FrequencyForm, read_for_frequency))


async def _answer(call: Call, study: Study) -> Response:
    call.hold(_BYTES_PER_VALUE * len(study[0].x))
    return json_response(await call.compute(partial(answer_frequency, *study)))
