"""Turning a network in OpenVINO's format into ONNX, which both of our runtimes read."""
