"""One bond's price, yields and spreads, each from any other, without a model of its credit."""

from dataclasses import dataclass

import numpy as np

from pricing.errors import CalibrationError, InputError, Notice
from pricing.execution import INLINE, Executor
from pricing.instruments.bond import cost
from pricing.instruments.bond.cash_flow_table import CashFlowTable, cash_flow_table
from pricing.instruments.bond.figures import BondCalculator, BondFigures, CallYields, QuotedFigure
from pricing.instruments.bond.option_adjusted_values import above_immediate_call, spread_notices
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.bond.yields import YieldConvention
from pricing.rates.curves import Rates


@dataclass(frozen=True, eq=False)
class BondConversion:
    figures: BondFigures
    cash_flows: CashFlowTable | None
    """What a buyer gets."""
    call_yields: CallYields | None
    notices: list[Notice]


def convert_bond(
    bond: Bonds,
    rates: Rates | None,
    figure: QuotedFigure,
    quote: float,
    *,
    convention: YieldConvention = YieldConvention.STREET,
    with_cash_flows: bool = False,
    executor: Executor = INLINE,
) -> BondConversion:
    """All the figures of one bond, from the one that is quoted."""
    executor.reserve(cost.figure_seconds(bond) + cost.implied_spread_seconds(bond, rates))
    calculator = BondCalculator(bond, rates, convention)
    _check_figure_applies(figure, calculator)
    dirty_prices = calculator.dirty_prices(figure, np.array([quote]))
    if not (np.isfinite(dirty_prices).all() and dirty_prices.item() > 0):
        raise CalibrationError(f"At {quote:g} the bond has no positive, finite dirty price.", figure.value)
    figures = calculator.figures(dirty_prices)
    return BondConversion(
        figures=figures,
        cash_flows=cash_flow_table(bond.settled.flows, rates) if with_cash_flows else None,
        call_yields=calculator.call_yields(dirty_prices) if with_cash_flows else None,
        notices=[] if rates is None else _spread_warnings(bond, rates, figures),
    )


def _spread_warnings(bond: Bonds, rates: Rates, figures: BondFigures) -> list[Notice]:
    notices = spread_notices(bond.settled, rates)
    too_dear, notice = above_immediate_call(bond, figures.clean_price)
    return [*notices, notice.under("bond")] if len(too_dear) else notices


def _check_figure_applies(figure: QuotedFigure, calculator: BondCalculator) -> None:
    if figure is QuotedFigure.DISCOUNT_MARGIN and not calculator.spreads.floats_after_settlement.item():
        detail = "Only a bond with floating coupons has a discount margin. For a fixed one, give a z_spread."
        raise InputError(detail, figure.value, code="conflict")
    if figure.is_yield and calculator.yields.at_maturity.years.item() <= 0:
        detail = "By its day count the bond has no time left to maturity, so it has no yield. Give a price."
        raise InputError(detail, figure.value, code="conflict")
    if calculator.rates is not None:
        return
    if np.isnan(calculator.quoting.accrued).any():
        detail = "The accrued interest depends on a coupon that is not fixed yet, so rates are needed to project it."
        raise InputError(detail, "rates", code="missing")
    if figure.is_yield and np.isnan(calculator.quoting.payments.amounts).any():
        raise InputError("A floater's yield needs rates to project its coupons.", "rates", code="missing")
    if not (figure.is_price or figure.is_yield):
        raise InputError(f"A {figure.value} is a spread over the rates, so they are needed.", "rates", code="missing")
