"""The part of Aravis 0.8's C interface that the driver calls.

Its usual binding, PyGObject, has no wheels, and cannot give the fake camera its pictures.
"""

import threading
from contextlib import nullcontext
from functools import cache
from typing import Any

from cffi import FFI

LIBRARY = "libaravis-0.8.so.0"

ffi = FFI()
ffi.cdef("""
typedef struct { uint32_t domain; int code; char *message; } GError;
typedef void *Object;
typedef const char *Text;

void g_free(void *);
void g_error_free(GError *);
void g_object_unref(Object);
void g_object_set(Object, Text, ...);
Object g_inet_address_new_from_string(Text);

void arv_shutdown(void);
unsigned arv_get_n_interfaces(void);
Text arv_get_interface_id(unsigned);
void arv_enable_interface(Text);
void arv_disable_interface(Text);
void arv_update_device_list(void);
unsigned arv_get_n_devices(void);
Text arv_get_device_id(unsigned);
Text arv_get_device_serial_nbr(unsigned);
Object arv_open_device(Text, GError **);

Object arv_gv_device_new(Object, Object, GError **);
int arv_gv_device_is_controller(Object);
uint64_t arv_gv_device_get_timestamp_tick_frequency(Object, GError **);
Object arv_device_get_feature(Object, Text);
Text arv_gc_feature_node_get_value_as_string(Object, GError **);
void arv_gc_feature_node_set_value_from_string(Object, Text, GError **);

Object arv_camera_new_with_device(Object, GError **);
int arv_camera_is_gv_device(Object);
void arv_camera_gv_set_stream_options(Object, int);
Text arv_camera_get_device_serial_number(Object, GError **);
int arv_camera_is_feature_available(Object, Text, GError **);
void arv_camera_execute_command(Object, Text, GError **);
Text *arv_camera_dup_available_enumerations_as_strings(Object, Text, unsigned *, GError **);
void arv_camera_get_integer_bounds(Object, Text, int64_t *, int64_t *, GError **);
int64_t arv_camera_get_integer_increment(Object, Text, GError **);
int arv_camera_is_gain_available(Object, GError **);
void arv_camera_get_gain_bounds(Object, double *, double *, GError **);
void arv_camera_set_gain(Object, double, GError **);
void arv_camera_get_exposure_time_bounds(Object, double *, double *, GError **);
void arv_camera_set_exposure_time(Object, double, GError **);
double arv_camera_get_exposure_time(Object, GError **);
void arv_camera_clear_triggers(Object, GError **);
void arv_camera_set_trigger(Object, Text, GError **);
Object arv_camera_create_stream(Object, void *, void *, GError **);

void arv_stream_push_buffer(Object, Object);
Object arv_stream_timeout_pop_buffer(Object, uint64_t);
Object arv_buffer_new(size_t, void *);
int arv_buffer_get_status(Object);
uint64_t arv_buffer_get_frame_id(Object);
uint64_t arv_buffer_get_timestamp(Object);
uint64_t arv_buffer_get_system_timestamp(Object);
void *arv_buffer_get_data(Object, size_t *);
unsigned arv_buffer_get_n_parts(Object);
void arv_buffer_get_image_region(Object, int *, int *, int *, int *);
void arv_buffer_get_image_padding(Object, int *, int *);

typedef void (*Painter)(Object, void *, uint32_t, uint32_t, uint32_t);
Object arv_fake_device_new(Text, GError **);
Object arv_fake_device_get_fake_camera(Object);
int arv_fake_camera_write_register(Object, uint32_t, uint32_t);
void arv_fake_camera_set_fill_pattern(Object, Painter, void *);
""")

Pointer = Any

# These parse a camera's description, which Aravis cannot do in two threads at once.
OPENERS = ("arv_open_device", "arv_gv_device_new", "arv_fake_device_new")
_opening = threading.Lock()


@cache
def library() -> Any:
    return ffi.dlopen(LIBRARY)


def call(name: str, *arguments: Any) -> Any:
    """Call a function with Python's strings, and raise its GError as an OSError."""
    function = getattr(library(), name)
    signature = ffi.typeof(function)
    error = ffi.new("GError **")
    given = [each.encode() if isinstance(each, str) else each for each in arguments]
    with _opening if name in OPENERS else nullcontext():
        result = function(*given, *[error] * (ffi.typeof(error) in signature.args))
    if error[0]:
        message = text(error[0].message)
        library().g_error_free(error[0])
        raise OSError(message)
    return text(result) if signature.result is ffi.typeof("Text") else result


def outputs(name: str, *arguments: Any) -> list[Any]:
    """Call a function that answers through the pointers after these arguments."""
    rest = ffi.typeof(getattr(library(), name)).args[len(arguments) :]
    places = [ffi.new(kind) for kind in rest if kind is not ffi.typeof("GError **")]
    call(name, *arguments, *places)
    return [place[0] for place in places]


def text(characters: Pointer) -> str:
    return str(ffi.string(characters), errors="replace") if characters else ""
