"""The gRPC server. Private: start it with `railloop serve`."""
