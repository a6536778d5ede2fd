"""PyTorch definitions. Serving uses their ONNX exports and never imports this package."""
