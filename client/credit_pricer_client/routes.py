# Generated from openapi.json by `make client`. Do not edit.
# ruff: noqa: E501, RUF100
"""A method for each route. A whole request is checked against its type, and one that comes with tables is not."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, overload

from credit_pricer_client import models
from credit_pricer_client.models import TableFormat
from credit_pricer_client.replies import OnProgress
from credit_pricer_client.uploads import Body, Tables


class RouteMethods(ABC):
    @abstractmethod
    def post(
        self,
        route: str,
        body: Body,
        *,
        tables: Tables | None = None,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> dict[str, Any]: ...

    @overload
    def price_claim(
        self, request: models.ClaimPriceRequest, *, on_progress: OnProgress | None = None
    ) -> models.ClaimPriceReply: ...
    @overload
    def price_claim(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.ClaimPriceReply: ...
    def price_claim(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price a defaultable claim (`claims/price`)."""
        return self.post("claims/price", request, **options)

    @overload
    def price_cds(
        self, request: models.CdsPriceRequest, *, on_progress: OnProgress | None = None
    ) -> models.CdsPriceReply: ...
    @overload
    def price_cds(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.CdsPriceReply: ...
    def price_cds(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price a credit default swap (`cds/price`)."""
        return self.post("cds/price", request, **options)

    @overload
    def convert_cds_quote(
        self, request: models.CdsConversionRequest, *, on_progress: OnProgress | None = None
    ) -> models.CdsConversionReply: ...
    @overload
    def convert_cds_quote(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.CdsConversionReply: ...
    def convert_cds_quote(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Convert between a quoted spread and an upfront (`cds/convert`)."""
        return self.post("cds/convert", request, **options)

    @overload
    def compute_rate_curve(
        self, request: models.RateCurveRequest, *, on_progress: OnProgress | None = None
    ) -> models.RateCurveReply: ...
    @overload
    def compute_rate_curve(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.RateCurveReply: ...
    def compute_rate_curve(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Read a rate curve (`curves/rates`)."""
        return self.post("curves/rates", request, **options)

    @overload
    def compute_credit_curve(
        self, request: models.CreditCurveRequest, *, on_progress: OnProgress | None = None
    ) -> models.CreditCurveReply: ...
    @overload
    def compute_credit_curve(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.CreditCurveReply: ...
    def compute_credit_curve(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Read a credit curve (`curves/credit`)."""
        return self.post("curves/credit", request, **options)

    @overload
    def price_bond(
        self, request: models.BondPriceRequest, *, on_progress: OnProgress | None = None
    ) -> models.BondPriceReply: ...
    @overload
    def price_bond(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.BondPriceReply: ...
    def price_bond(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price a bond, a loan or a credit-linked note (`bonds/price`)."""
        return self.post("bonds/price", request, **options)

    @overload
    def convert_bond(
        self, request: models.BondConversionRequest, *, on_progress: OnProgress | None = None
    ) -> models.BondConversionReply: ...
    @overload
    def convert_bond(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.BondConversionReply: ...
    def convert_bond(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Convert between a bond's price, yields and spreads (`bonds/convert`)."""
        return self.post("bonds/convert", request, **options)

    @overload
    def hedge_bond(
        self, request: models.BondHedgeRequest, *, on_progress: OnProgress | None = None
    ) -> models.BondHedgeReply: ...
    @overload
    def hedge_bond(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.BondHedgeReply: ...
    def hedge_bond(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Hedge a risky bond (`bonds/hedge`)."""
        return self.post("bonds/hedge", request, **options)

    @overload
    def price_portfolio(
        self, request: models.PortfolioPriceRequest, *, on_progress: OnProgress | None = None
    ) -> models.PortfolioPriceReply: ...
    @overload
    def price_portfolio(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.PortfolioPriceReply: ...
    def price_portfolio(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price a book (`portfolios/price`)."""
        return self.post("portfolios/price", request, **options)

    @overload
    def simulate_cva(
        self, request: models.CvaSimulationRequest, *, on_progress: OnProgress | None = None
    ) -> models.CvaSimulationReply: ...
    @overload
    def simulate_cva(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.CvaSimulationReply: ...
    def simulate_cva(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Simulate the CVA, DVA and FVA of a netting set (`cva/simulate`)."""
        return self.post("cva/simulate", request, **options)

    @overload
    def compute_cva_from_exposure(
        self, request: models.CvaFromExposureRequest, *, on_progress: OnProgress | None = None
    ) -> models.CvaFromExposureReply: ...
    @overload
    def compute_cva_from_exposure(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.CvaFromExposureReply: ...
    def compute_cva_from_exposure(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Compute CVA and DVA from an exposure profile (`cva/from-exposure`)."""
        return self.post("cva/from-exposure", request, **options)

    @overload
    def simulate_cva_batch(
        self, request: models.CvaBatchRequest, *, on_progress: OnProgress | None = None
    ) -> models.CvaBatchReply: ...
    @overload
    def simulate_cva_batch(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.CvaBatchReply: ...
    def simulate_cva_batch(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Simulate the CVA, DVA and FVA of many netting sets (`cva/simulate-batch`)."""
        return self.post("cva/simulate-batch", request, **options)

    @overload
    def price_bond_option(
        self, request: models.BondOptionRequest, *, on_progress: OnProgress | None = None
    ) -> models.BondOptionReply: ...
    @overload
    def price_bond_option(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.BondOptionReply: ...
    def price_bond_option(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price an option on a defaultable zero-coupon bond (`options/bond`)."""
        return self.post("options/bond", request, **options)

    @overload
    def price_cds_option(
        self, request: models.CdsOptionRequest, *, on_progress: OnProgress | None = None
    ) -> models.CdsOptionReply: ...
    @overload
    def price_cds_option(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.CdsOptionReply: ...
    def price_cds_option(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price an option on a credit default swap (`options/cds`)."""
        return self.post("options/cds", request, **options)

    @overload
    def fit_model(
        self, request: models.ModelFitRequest, *, on_progress: OnProgress | None = None
    ) -> models.ModelFitReply: ...
    @overload
    def fit_model(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.ModelFitReply: ...
    def fit_model(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Fit an intensity model to CDS or bond quotes (`models/fit`)."""
        return self.post("models/fit", request, **options)

    @overload
    def simulate_defaults(
        self, request: models.DefaultSimulationRequest, *, on_progress: OnProgress | None = None
    ) -> models.DefaultSimulationReply: ...
    @overload
    def simulate_defaults(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.DefaultSimulationReply: ...
    def simulate_defaults(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Simulate the default times of one name or many (`defaults/simulate`)."""
        return self.post("defaults/simulate", request, **options)

    @overload
    def price_firm(
        self, request: models.FirmPriceRequest, *, on_progress: OnProgress | None = None
    ) -> models.FirmPriceReply: ...
    @overload
    def price_firm(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.FirmPriceReply: ...
    def price_firm(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price a firm's equity and debt (`firms/price`)."""
        return self.post("firms/price", request, **options)

    @overload
    def calibrate_firms(
        self, request: models.FirmCalibrationRequest, *, on_progress: OnProgress | None = None
    ) -> models.FirmCalibrationReply: ...
    @overload
    def calibrate_firms(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.FirmCalibrationReply: ...
    def calibrate_firms(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Calibrate firms to their equity (`firms/calibrate`)."""
        return self.post("firms/calibrate", request, **options)

    @overload
    def migrate_ratings(
        self, request: models.RatingMigrationRequest, *, on_progress: OnProgress | None = None
    ) -> models.RatingMigrationReply: ...
    @overload
    def migrate_ratings(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.RatingMigrationReply: ...
    def migrate_ratings(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Carry a rating transition matrix to any horizon (`ratings/migrate`)."""
        return self.post("ratings/migrate", request, **options)

    @overload
    def estimate_ratings(
        self, request: models.RatingEstimateRequest, *, on_progress: OnProgress | None = None
    ) -> models.RatingEstimateReply: ...
    @overload
    def estimate_ratings(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.RatingEstimateReply: ...
    def estimate_ratings(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Estimate rating migration from histories (`ratings/estimate`)."""
        return self.post("ratings/estimate", request, **options)

    @overload
    def revalue_by_rating(
        self, request: models.RatingRevaluationRequest, *, on_progress: OnProgress | None = None
    ) -> models.RatingRevaluationReply: ...
    @overload
    def revalue_by_rating(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.RatingRevaluationReply: ...
    def revalue_by_rating(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Revalue a bond at a horizon under each rating (`ratings/revalue`)."""
        return self.post("ratings/revalue", request, **options)

    @overload
    def replicate_payoff(
        self, request: models.MarketReplicationRequest, *, on_progress: OnProgress | None = None
    ) -> models.MarketReplicationReply: ...
    @overload
    def replicate_payoff(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.MarketReplicationReply: ...
    def replicate_payoff(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Replicate a payoff in a market of one period (`markets/replicate`)."""
        return self.post("markets/replicate", request, **options)

    @overload
    def price_index(
        self, request: models.IndexPriceRequest, *, on_progress: OnProgress | None = None
    ) -> models.IndexPriceReply: ...
    @overload
    def price_index(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.IndexPriceReply: ...
    def price_index(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price a credit index (`indices/price`)."""
        return self.post("indices/price", request, **options)

    @overload
    def price_index_option(
        self, request: models.IndexOptionRequest, *, on_progress: OnProgress | None = None
    ) -> models.IndexOptionReply: ...
    @overload
    def price_index_option(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.IndexOptionReply: ...
    def price_index_option(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price an option on a credit index (`options/index`)."""
        return self.post("options/index", request, **options)

    @overload
    def price_tranches(
        self, request: models.TranchePriceRequest, *, on_progress: OnProgress | None = None
    ) -> models.TranchePriceReply: ...
    @overload
    def price_tranches(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.TranchePriceReply: ...
    def price_tranches(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price tranches of a pool (`tranches/price`)."""
        return self.post("tranches/price", request, **options)

    @overload
    def calibrate_tranches(
        self, request: models.TrancheCalibrationRequest, *, on_progress: OnProgress | None = None
    ) -> models.TrancheCalibrationReply: ...
    @overload
    def calibrate_tranches(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.TrancheCalibrationReply: ...
    def calibrate_tranches(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Imply correlations from tranche quotes (`tranches/calibrate`)."""
        return self.post("tranches/calibrate", request, **options)

    @overload
    def price_basket(
        self, request: models.BasketPriceRequest, *, on_progress: OnProgress | None = None
    ) -> models.BasketPriceReply: ...
    @overload
    def price_basket(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.BasketPriceReply: ...
    def price_basket(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price an n-th to default basket (`baskets/price`)."""
        return self.post("baskets/price", request, **options)


class AsyncRouteMethods(ABC):
    @abstractmethod
    async def post(
        self,
        route: str,
        body: Body,
        *,
        tables: Tables | None = None,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> dict[str, Any]: ...

    @overload
    async def price_claim(
        self, request: models.ClaimPriceRequest, *, on_progress: OnProgress | None = None
    ) -> models.ClaimPriceReply: ...
    @overload
    async def price_claim(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.ClaimPriceReply: ...
    async def price_claim(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price a defaultable claim (`claims/price`)."""
        return await self.post("claims/price", request, **options)

    @overload
    async def price_cds(
        self, request: models.CdsPriceRequest, *, on_progress: OnProgress | None = None
    ) -> models.CdsPriceReply: ...
    @overload
    async def price_cds(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.CdsPriceReply: ...
    async def price_cds(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price a credit default swap (`cds/price`)."""
        return await self.post("cds/price", request, **options)

    @overload
    async def convert_cds_quote(
        self, request: models.CdsConversionRequest, *, on_progress: OnProgress | None = None
    ) -> models.CdsConversionReply: ...
    @overload
    async def convert_cds_quote(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.CdsConversionReply: ...
    async def convert_cds_quote(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Convert between a quoted spread and an upfront (`cds/convert`)."""
        return await self.post("cds/convert", request, **options)

    @overload
    async def compute_rate_curve(
        self, request: models.RateCurveRequest, *, on_progress: OnProgress | None = None
    ) -> models.RateCurveReply: ...
    @overload
    async def compute_rate_curve(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.RateCurveReply: ...
    async def compute_rate_curve(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Read a rate curve (`curves/rates`)."""
        return await self.post("curves/rates", request, **options)

    @overload
    async def compute_credit_curve(
        self, request: models.CreditCurveRequest, *, on_progress: OnProgress | None = None
    ) -> models.CreditCurveReply: ...
    @overload
    async def compute_credit_curve(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.CreditCurveReply: ...
    async def compute_credit_curve(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Read a credit curve (`curves/credit`)."""
        return await self.post("curves/credit", request, **options)

    @overload
    async def price_bond(
        self, request: models.BondPriceRequest, *, on_progress: OnProgress | None = None
    ) -> models.BondPriceReply: ...
    @overload
    async def price_bond(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.BondPriceReply: ...
    async def price_bond(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price a bond, a loan or a credit-linked note (`bonds/price`)."""
        return await self.post("bonds/price", request, **options)

    @overload
    async def convert_bond(
        self, request: models.BondConversionRequest, *, on_progress: OnProgress | None = None
    ) -> models.BondConversionReply: ...
    @overload
    async def convert_bond(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.BondConversionReply: ...
    async def convert_bond(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Convert between a bond's price, yields and spreads (`bonds/convert`)."""
        return await self.post("bonds/convert", request, **options)

    @overload
    async def hedge_bond(
        self, request: models.BondHedgeRequest, *, on_progress: OnProgress | None = None
    ) -> models.BondHedgeReply: ...
    @overload
    async def hedge_bond(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.BondHedgeReply: ...
    async def hedge_bond(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Hedge a risky bond (`bonds/hedge`)."""
        return await self.post("bonds/hedge", request, **options)

    @overload
    async def price_portfolio(
        self, request: models.PortfolioPriceRequest, *, on_progress: OnProgress | None = None
    ) -> models.PortfolioPriceReply: ...
    @overload
    async def price_portfolio(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.PortfolioPriceReply: ...
    async def price_portfolio(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price a book (`portfolios/price`)."""
        return await self.post("portfolios/price", request, **options)

    @overload
    async def simulate_cva(
        self, request: models.CvaSimulationRequest, *, on_progress: OnProgress | None = None
    ) -> models.CvaSimulationReply: ...
    @overload
    async def simulate_cva(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.CvaSimulationReply: ...
    async def simulate_cva(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Simulate the CVA, DVA and FVA of a netting set (`cva/simulate`)."""
        return await self.post("cva/simulate", request, **options)

    @overload
    async def compute_cva_from_exposure(
        self, request: models.CvaFromExposureRequest, *, on_progress: OnProgress | None = None
    ) -> models.CvaFromExposureReply: ...
    @overload
    async def compute_cva_from_exposure(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.CvaFromExposureReply: ...
    async def compute_cva_from_exposure(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Compute CVA and DVA from an exposure profile (`cva/from-exposure`)."""
        return await self.post("cva/from-exposure", request, **options)

    @overload
    async def simulate_cva_batch(
        self, request: models.CvaBatchRequest, *, on_progress: OnProgress | None = None
    ) -> models.CvaBatchReply: ...
    @overload
    async def simulate_cva_batch(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.CvaBatchReply: ...
    async def simulate_cva_batch(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Simulate the CVA, DVA and FVA of many netting sets (`cva/simulate-batch`)."""
        return await self.post("cva/simulate-batch", request, **options)

    @overload
    async def price_bond_option(
        self, request: models.BondOptionRequest, *, on_progress: OnProgress | None = None
    ) -> models.BondOptionReply: ...
    @overload
    async def price_bond_option(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.BondOptionReply: ...
    async def price_bond_option(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price an option on a defaultable zero-coupon bond (`options/bond`)."""
        return await self.post("options/bond", request, **options)

    @overload
    async def price_cds_option(
        self, request: models.CdsOptionRequest, *, on_progress: OnProgress | None = None
    ) -> models.CdsOptionReply: ...
    @overload
    async def price_cds_option(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.CdsOptionReply: ...
    async def price_cds_option(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price an option on a credit default swap (`options/cds`)."""
        return await self.post("options/cds", request, **options)

    @overload
    async def fit_model(
        self, request: models.ModelFitRequest, *, on_progress: OnProgress | None = None
    ) -> models.ModelFitReply: ...
    @overload
    async def fit_model(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.ModelFitReply: ...
    async def fit_model(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Fit an intensity model to CDS or bond quotes (`models/fit`)."""
        return await self.post("models/fit", request, **options)

    @overload
    async def simulate_defaults(
        self, request: models.DefaultSimulationRequest, *, on_progress: OnProgress | None = None
    ) -> models.DefaultSimulationReply: ...
    @overload
    async def simulate_defaults(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.DefaultSimulationReply: ...
    async def simulate_defaults(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Simulate the default times of one name or many (`defaults/simulate`)."""
        return await self.post("defaults/simulate", request, **options)

    @overload
    async def price_firm(
        self, request: models.FirmPriceRequest, *, on_progress: OnProgress | None = None
    ) -> models.FirmPriceReply: ...
    @overload
    async def price_firm(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.FirmPriceReply: ...
    async def price_firm(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price a firm's equity and debt (`firms/price`)."""
        return await self.post("firms/price", request, **options)

    @overload
    async def calibrate_firms(
        self, request: models.FirmCalibrationRequest, *, on_progress: OnProgress | None = None
    ) -> models.FirmCalibrationReply: ...
    @overload
    async def calibrate_firms(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.FirmCalibrationReply: ...
    async def calibrate_firms(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Calibrate firms to their equity (`firms/calibrate`)."""
        return await self.post("firms/calibrate", request, **options)

    @overload
    async def migrate_ratings(
        self, request: models.RatingMigrationRequest, *, on_progress: OnProgress | None = None
    ) -> models.RatingMigrationReply: ...
    @overload
    async def migrate_ratings(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.RatingMigrationReply: ...
    async def migrate_ratings(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Carry a rating transition matrix to any horizon (`ratings/migrate`)."""
        return await self.post("ratings/migrate", request, **options)

    @overload
    async def estimate_ratings(
        self, request: models.RatingEstimateRequest, *, on_progress: OnProgress | None = None
    ) -> models.RatingEstimateReply: ...
    @overload
    async def estimate_ratings(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.RatingEstimateReply: ...
    async def estimate_ratings(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Estimate rating migration from histories (`ratings/estimate`)."""
        return await self.post("ratings/estimate", request, **options)

    @overload
    async def revalue_by_rating(
        self, request: models.RatingRevaluationRequest, *, on_progress: OnProgress | None = None
    ) -> models.RatingRevaluationReply: ...
    @overload
    async def revalue_by_rating(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.RatingRevaluationReply: ...
    async def revalue_by_rating(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Revalue a bond at a horizon under each rating (`ratings/revalue`)."""
        return await self.post("ratings/revalue", request, **options)

    @overload
    async def replicate_payoff(
        self, request: models.MarketReplicationRequest, *, on_progress: OnProgress | None = None
    ) -> models.MarketReplicationReply: ...
    @overload
    async def replicate_payoff(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.MarketReplicationReply: ...
    async def replicate_payoff(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Replicate a payoff in a market of one period (`markets/replicate`)."""
        return await self.post("markets/replicate", request, **options)

    @overload
    async def price_index(
        self, request: models.IndexPriceRequest, *, on_progress: OnProgress | None = None
    ) -> models.IndexPriceReply: ...
    @overload
    async def price_index(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.IndexPriceReply: ...
    async def price_index(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price a credit index (`indices/price`)."""
        return await self.post("indices/price", request, **options)

    @overload
    async def price_index_option(
        self, request: models.IndexOptionRequest, *, on_progress: OnProgress | None = None
    ) -> models.IndexOptionReply: ...
    @overload
    async def price_index_option(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.IndexOptionReply: ...
    async def price_index_option(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price an option on a credit index (`options/index`)."""
        return await self.post("options/index", request, **options)

    @overload
    async def price_tranches(
        self, request: models.TranchePriceRequest, *, on_progress: OnProgress | None = None
    ) -> models.TranchePriceReply: ...
    @overload
    async def price_tranches(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.TranchePriceReply: ...
    async def price_tranches(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price tranches of a pool (`tranches/price`)."""
        return await self.post("tranches/price", request, **options)

    @overload
    async def calibrate_tranches(
        self, request: models.TrancheCalibrationRequest, *, on_progress: OnProgress | None = None
    ) -> models.TrancheCalibrationReply: ...
    @overload
    async def calibrate_tranches(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.TrancheCalibrationReply: ...
    async def calibrate_tranches(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Imply correlations from tranche quotes (`tranches/calibrate`)."""
        return await self.post("tranches/calibrate", request, **options)

    @overload
    async def price_basket(
        self, request: models.BasketPriceRequest, *, on_progress: OnProgress | None = None
    ) -> models.BasketPriceReply: ...
    @overload
    async def price_basket(
        self,
        request: Mapping[str, Any],
        *,
        tables: Tables,
        table_format: TableFormat | None = None,
        on_progress: OnProgress | None = None,
    ) -> models.BasketPriceReply: ...
    async def price_basket(self, request: Mapping[str, Any], **options: Any) -> Any:
        """Price an n-th to default basket (`baskets/price`)."""
        return await self.post("baskets/price", request, **options)
