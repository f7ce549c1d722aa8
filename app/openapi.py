"""`python -m app.openapi` prints the OpenAPI document, which is kept in openapi.json."""

import json

from app.main import create_app

if __name__ == "__main__":
    print(json.dumps(create_app().openapi(), indent=1, ensure_ascii=False))
