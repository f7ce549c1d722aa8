"""The wire: each request builds its core objects and its own reply. Only the names here are public."""

from schemas.base import Remark
from schemas.bond_hedge import BondHedgeReply, BondHedgeRequest
from schemas.bonds import BondPriceReply, BondPriceRequest
from schemas.cds import CdsConversionReply, CdsConversionRequest, CdsPriceReply, CdsPriceRequest
from schemas.claims import ClaimPriceReply, ClaimPriceRequest
from schemas.credit_options import BondOptionReply, BondOptionRequest, CdsOptionReply, CdsOptionRequest
from schemas.curves import CreditCurveReply, CreditCurveRequest, RateCurveReply, RateCurveRequest
from schemas.cva_batch import CvaBatchReply, CvaBatchRequest
from schemas.cva_exposure import CvaFromExposureReply, CvaFromExposureRequest
from schemas.cva_simulate import CvaSimulationReply, CvaSimulationRequest
from schemas.defaults import DefaultSimulationRequest
from schemas.defaults_reply import DefaultSimulationReply
from schemas.faults import RefusedError
from schemas.firm_calibration import FirmCalibrationReply, FirmCalibrationRequest
from schemas.firms import FirmPriceReply, FirmPriceRequest
from schemas.markets import MarketReplicationReply, MarketReplicationRequest
from schemas.model_fit import ModelFitReply, ModelFitRequest
from schemas.portfolio_reply import PortfolioPriceReply
from schemas.portfolios import PortfolioPriceRequest
from schemas.ratings import (
    RatingMigrationReply,
    RatingMigrationRequest,
    RatingRevaluationReply,
    RatingRevaluationRequest,
)
from schemas.ratings_estimate import RatingEstimateReply, RatingEstimateRequest
from schemas.routes import ROUTES

__all__ = [
    "ROUTES",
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
]
