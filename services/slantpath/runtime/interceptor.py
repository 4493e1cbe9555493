"""The one place where calls are admitted and counted, and errors become status codes."""

import time
from collections.abc import Callable, Iterator
from typing import Any, NoReturn

import grpc
from prometheus_client import CollectorRegistry, Counter, Histogram

from slantpath.config.security import Role
from slantpath.errors import SlantpathError, UnavailableError
from slantpath.runtime.access import Access, role_needed
from slantpath.runtime.logs import log
from slantpath.runtime.request_limits import within_limits

# Status details travel in a header, and clients drop headers past 8 kB. A byte can take three.
MAX_DETAILS_BYTES = 2000


class Interceptor(grpc.ServerInterceptor):
    def __init__(self, metrics: CollectorRegistry, access: Access) -> None:
        self._access = access
        self._calls = Counter(
            "slantpath_grpc_calls", "Finished calls", ["method", "status"], registry=metrics
        )
        self._seconds = Histogram(
            "slantpath_grpc_call_seconds", "Time to answer a call", ["method"], registry=metrics
        )
        self._handlers: dict[str, tuple[Role, Any]] = {}
        self.active_calls: set[grpc.ServicerContext] = set()

    def intercept_service(
        self,
        continuation: Callable[[grpc.HandlerCallDetails], Any],
        handler_call_details: grpc.HandlerCallDetails,
    ) -> Any:
        method = handler_call_details.method
        if method not in self._handlers:
            handler = continuation(handler_call_details)
            if handler is None:
                return None
            role = role_needed(method)
            if method.startswith("/slantpath."):
                handler = self._guarded(method, role, handler)
            self._handlers[method] = role, handler
        role, handler = self._handlers[method]
        if refusal := self._access.refusal(role, handler_call_details.invocation_metadata):
            # As a stream, so that the refusal comes before any of the request is read.
            return grpc.stream_stream_rpc_method_handler(
                lambda _, context: self._abort(method, refusal, context)
            )
        return handler

    def _guarded(self, method: str, role: Role, handler: Any) -> Any:
        succeeded, seconds = self._calls.labels(method, "OK"), self._seconds.labels(method)
        receives = "stream" if handler.request_streaming else "unary"
        shape = f"{receives}_{'stream' if handler.response_streaming else 'unary'}"
        method_itself = getattr(handler, shape)

        def behaviour(request: Any, context: grpc.ServicerContext) -> Any:
            if handler.request_streaming:
                return method_itself(map(within_limits, request), context)
            return method_itself(within_limits(request), context)

        def answer(request: Any, context: grpc.ServicerContext) -> Any:
            started = time.perf_counter()
            self.active_calls.add(context)
            try:
                response = behaviour(request, context)
            except Exception as error:
                self._abort(method, error, context)
            finally:
                self.active_calls.discard(context)
            succeeded.inc()
            seconds.observe(time.perf_counter() - started)
            return response

        def stream(request: Any, context: grpc.ServicerContext) -> Iterator[Any]:
            try:
                metadata = context.invocation_metadata()
                for response in behaviour(request, context):
                    if self._access.refusal(role, metadata):
                        # As an outage, so that a caller who has the new token resumes.
                        raise UnavailableError("the stream's token was withdrawn")
                    yield response
            except Exception as error:
                self._abort(method, error, context)
            succeeded.inc()

        return getattr(grpc, f"{shape}_rpc_method_handler")(
            stream if handler.response_streaming else answer,
            handler.request_deserializer,
            handler.response_serializer,
        )

    def _abort(self, method: str, error: Exception, context: grpc.ServicerContext) -> NoReturn:
        if isinstance(error, SlantpathError):
            status, details = grpc.StatusCode[error.status], str(error)
        elif not context.is_active():
            status, details = grpc.StatusCode.CANCELLED, "the caller has gone"
        else:
            log.exception("call failed", method=method)
            status, details = grpc.StatusCode.INTERNAL, "unexpected failure; see the service's log"
        self._calls.labels(method, status.name).inc()
        shortened = details.encode(errors="replace")[:MAX_DETAILS_BYTES]
        context.abort(status, shortened.decode(errors="ignore"))
