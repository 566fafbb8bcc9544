"""The official records, filled from what happened. They are in Chinese, whoever asks for them."""
