"""A typed client of the credit-pricer service. The types of its requests and replies are in `models`."""

from credit_pricer_client.clients import AsyncClient, Client
from credit_pricer_client.frames import frames_of
from credit_pricer_client.layout import tables_of
from credit_pricer_client.models import TableFormat
from credit_pricer_client.replies import Progress, ReplyFile, ServiceError

__all__ = ["AsyncClient", "Client", "Progress", "ReplyFile", "ServiceError", "TableFormat", "frames_of", "tables_of"]
