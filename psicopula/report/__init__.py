"""A fit's answers as one HTML file: `findings` asks the questions, and `document` writes them."""
