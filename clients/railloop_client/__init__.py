"""The Python client of `railloop serve`. It loads no solver and no compiler."""

from railloop_client._client import Client
from railloop_client._files import Files
from railloop_client._jobs import Job, Jobs
from railloop_proto.statuses import ServerError

__all__ = ["Client", "Files", "Job", "Jobs", "ServerError"]
