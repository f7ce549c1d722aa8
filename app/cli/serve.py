"""`credit-pricer serve`."""


def serve(host: str = "127.0.0.1", port: int = 8000) -> None:
    """Serve the REST API."""
    import uvicorn

    from app.main import create_app

    uvicorn.run(create_app(), host=host, port=port, access_log=False)
