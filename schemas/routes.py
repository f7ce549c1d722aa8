"""Every route, by its path. The server, the command line and the client all read this one table."""

import importlib
import pkgutil
from collections.abc import Mapping
from typing import Any

from schemas import credit
from schemas.bond_hedge import BondHedgeRequest
from schemas.bonds import BondPriceRequest
from schemas.cds import CdsConversionRequest, CdsPriceRequest
from schemas.claims import ClaimPriceRequest
from schemas.credit_options import BondOptionRequest, CdsOptionRequest
from schemas.curves import CreditCurveRequest, RateCurveRequest
from schemas.cva_batch import CvaBatchRequest
from schemas.cva_exposure import CvaFromExposureRequest
from schemas.cva_simulate import CvaSimulationRequest
from schemas.defaults import DefaultSimulationRequest
from schemas.firm_calibration import FirmCalibrationRequest
from schemas.firms import FirmPriceRequest
from schemas.markets import MarketReplicationRequest
from schemas.model_fit import ModelFitRequest
from schemas.portfolios import PortfolioPriceRequest
from schemas.ratings import RatingMigrationRequest, RatingRevaluationRequest
from schemas.ratings_estimate import RatingEstimateRequest
from schemas.request import Request

# A union holds the classes that are loaded when it is first used, so a new credit needs no registering.
for _module in pkgutil.iter_modules(credit.__path__, "schemas.credit."):
    importlib.import_module(_module.name)

_REQUESTS: list[type[Request[Any]]] = [
    ClaimPriceRequest,
    CdsPriceRequest,
    CdsConversionRequest,
    RateCurveRequest,
    CreditCurveRequest,
    BondPriceRequest,
    BondHedgeRequest,
    PortfolioPriceRequest,
    CvaSimulationRequest,
    CvaFromExposureRequest,
    CvaBatchRequest,
    BondOptionRequest,
    CdsOptionRequest,
    ModelFitRequest,
    DefaultSimulationRequest,
    FirmPriceRequest,
    FirmCalibrationRequest,
    RatingMigrationRequest,
    RatingEstimateRequest,
    RatingRevaluationRequest,
    MarketReplicationRequest,
]

ROUTES: Mapping[str, type[Request[Any]]] = {request.route: request for request in _REQUESTS}
