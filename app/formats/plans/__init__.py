"""Booked plans, in the forms that orchestrators take."""

from app.formats.plans.exported_slice import ExportedSlice
from app.formats.plans.exporting import export_plan

__all__ = ["ExportedSlice", "export_plan"]
