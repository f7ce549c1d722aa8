"""Every route, by its path. The server, the command line and the client all read this one table."""

import importlib
import pkgutil
from collections.abc import Mapping
from typing import Any

from schemas.core.request import Request
from schemas.market import credits
from schemas.routes.baskets import BasketPriceRequest
from schemas.routes.bonds.convert import BondConversionRequest
from schemas.routes.bonds.hedge import BondHedgeRequest
from schemas.routes.bonds.price import BondPriceRequest
from schemas.routes.cds.convert import CdsConversionRequest
from schemas.routes.cds.price import CdsPriceRequest
from schemas.routes.claims import ClaimPriceRequest
from schemas.routes.curves import CreditCurveRequest, RateCurveRequest
from schemas.routes.cva.batch import CvaBatchRequest
from schemas.routes.cva.from_exposure import CvaFromExposureRequest
from schemas.routes.cva.simulate import CvaSimulationRequest
from schemas.routes.defaults.simulate import DefaultSimulationRequest
from schemas.routes.firms.calibrate import FirmCalibrationRequest
from schemas.routes.firms.price import FirmPriceRequest
from schemas.routes.indices import IndexPriceRequest
from schemas.routes.markets import MarketReplicationRequest
from schemas.routes.models import ModelFitRequest
from schemas.routes.options.index import IndexOptionRequest
from schemas.routes.options.single_name import BondOptionRequest, CdsOptionRequest
from schemas.routes.portfolios.price import PortfolioPriceRequest
from schemas.routes.ratings.estimate import RatingEstimateRequest
from schemas.routes.ratings.migrate import RatingMigrationRequest
from schemas.routes.ratings.revalue import RatingRevaluationRequest
from schemas.routes.tranches.calibrate import TrancheCalibrationRequest
from schemas.routes.tranches.price import TranchePriceRequest

# A union holds the classes that are loaded when it is first used, so a new credit needs no registering.
for _module in pkgutil.iter_modules(credits.__path__, "schemas.market.credits."):
    importlib.import_module(_module.name)

_REQUESTS: list[type[Request[Any]]] = [
    ClaimPriceRequest,
    CdsPriceRequest,
    CdsConversionRequest,
    RateCurveRequest,
    CreditCurveRequest,
    BondPriceRequest,
    BondConversionRequest,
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
    IndexPriceRequest,
    IndexOptionRequest,
    TranchePriceRequest,
    TrancheCalibrationRequest,
    BasketPriceRequest,
]

ROUTES: Mapping[str, type[Request[Any]]] = {request.route: request for request in _REQUESTS}
