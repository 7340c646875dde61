"""Write openapi.json from the application: `make openapi`."""

import json
from pathlib import Path

from service.app import create_app
from service.settings import Settings

if __name__ == "__main__":
    text = json.dumps(create_app(Settings()).openapi(), indent=2, ensure_ascii=False)
    Path(__file__).with_name("openapi.json").write_text(text + "\n", encoding="utf-8")
