"""The wire: each request builds its core objects and its own reply. Only the names here are public."""

from schemas.core.base import Remark
from schemas.core.faults import RefusedError
from schemas.routes import ROUTES
from schemas.routes.baskets import BasketPriceReply, BasketPriceRequest
from schemas.routes.bonds.convert import BondConversionReply, BondConversionRequest
from schemas.routes.bonds.hedge import BondHedgeReply, BondHedgeRequest
from schemas.routes.bonds.price import BondPriceReply, BondPriceRequest
from schemas.routes.cds.convert import CdsConversionReply, CdsConversionRequest
from schemas.routes.cds.price import CdsPriceReply, CdsPriceRequest
from schemas.routes.claims import ClaimPriceReply, ClaimPriceRequest
from schemas.routes.curves import CreditCurveReply, CreditCurveRequest, RateCurveReply, RateCurveRequest
from schemas.routes.cva.batch import CvaBatchReply, CvaBatchRequest
from schemas.routes.cva.from_exposure import CvaFromExposureReply, CvaFromExposureRequest
from schemas.routes.cva.simulate import CvaSimulationReply, CvaSimulationRequest
from schemas.routes.defaults.reply import DefaultSimulationReply
from schemas.routes.defaults.simulate import DefaultSimulationRequest
from schemas.routes.firms.calibrate import FirmCalibrationReply, FirmCalibrationRequest
from schemas.routes.firms.price import FirmPriceReply, FirmPriceRequest
from schemas.routes.indices import IndexPriceReply, IndexPriceRequest
from schemas.routes.markets import MarketReplicationReply, MarketReplicationRequest
from schemas.routes.models import ModelFitReply, ModelFitRequest
from schemas.routes.options.index import IndexOptionReply, IndexOptionRequest
from schemas.routes.options.single_name import BondOptionReply, BondOptionRequest, CdsOptionReply, CdsOptionRequest
from schemas.routes.portfolios.price import PortfolioPriceRequest
from schemas.routes.portfolios.reply import PortfolioPriceReply
from schemas.routes.ratings.estimate import RatingEstimateReply, RatingEstimateRequest
from schemas.routes.ratings.migrate import RatingMigrationReply, RatingMigrationRequest
from schemas.routes.ratings.revalue import RatingRevaluationReply, RatingRevaluationRequest
from schemas.routes.tranches.calibrate import TrancheCalibrationReply, TrancheCalibrationRequest
from schemas.routes.tranches.price import TranchePriceReply, TranchePriceRequest

__all__ = [
    "ROUTES",
    "BasketPriceReply",
    "BasketPriceRequest",
    "BondConversionReply",
    "BondConversionRequest",
    "BondHedgeReply",
    "BondHedgeRequest",
    "BondOptionReply",
    "BondOptionRequest",
    "BondPriceReply",
    "BondPriceRequest",
    "CdsConversionReply",
    "CdsConversionRequest",
    "CdsOptionReply",
    "CdsOptionRequest",
    "CdsPriceReply",
    "CdsPriceRequest",
    "ClaimPriceReply",
    "ClaimPriceRequest",
    "CreditCurveReply",
    "CreditCurveRequest",
    "CvaBatchReply",
    "CvaBatchRequest",
    "CvaFromExposureReply",
    "CvaFromExposureRequest",
    "CvaSimulationReply",
    "CvaSimulationRequest",
    "DefaultSimulationReply",
    "DefaultSimulationRequest",
    "FirmCalibrationReply",
    "FirmCalibrationRequest",
    "FirmPriceReply",
    "FirmPriceRequest",
    "IndexOptionReply",
    "IndexOptionRequest",
    "IndexPriceReply",
    "IndexPriceRequest",
    "MarketReplicationReply",
    "MarketReplicationRequest",
    "ModelFitReply",
    "ModelFitRequest",
    "PortfolioPriceReply",
    "PortfolioPriceRequest",
    "RateCurveReply",
    "RateCurveRequest",
    "RatingEstimateReply",
    "RatingEstimateRequest",
    "RatingMigrationReply",
    "RatingMigrationRequest",
    "RatingRevaluationReply",
    "RatingRevaluationRequest",
    "RefusedError",
    "Remark",
    "TrancheCalibrationReply",
    "TrancheCalibrationRequest",
    "TranchePriceReply",
    "TranchePriceRequest",
]
