"""The immutable model. Times are whole seconds from the service day's midnight."""
