"""Names that MicroPython builds usually have in flash already, so that using one costs no RAM.

They mean nothing where the linker puts them. One that a build lacks merely costs what any name does.
"""

FREE_NAMES = """
add all any bin chr cos dir exp get hex log map oct ord pop pow sep sin sum tan zip acos asin atan ceil copy
cosh erfc eval exec fabs find fmod hash help iter keys line log2 modf next pack path rect repr seed seek send
sinh stat tanh tell text acosh asinh atan2 atanh chdir close expm1 floor flush frexp gamma group hline isinf
isnan items ldexp log10 lower match mkdir mount pixel rmdir slice throw trunc uname union upper vline alloc
center choice divmod enable filter getcwd gmtime groups insert lgamma little locals mktime modify object
remove rename rindex rsplit rstrip scroll search signal sizeof struct umount unpack values compile complex
degrees delattr disable discard ellipse globals hexlify isalpha isclose isdigit islower isspace isupper
listdir maxsize popitem popleft radians randint replace statvfs uniform urandom callable calcsize copysign
endswith ilistdir isfinite issubset mem_free mem_info readline reversed schedule sleep_us ticks_us to_bytes
unique_id enumerate factorial frozenset heap_lock isenabled localtime mem_alloc pack_into partition qstr_info
randrange readlines stack_use threshold ticks_add ticks_cpu unhexlify byteorder addressof bytes_at heappush
heappop heapify deque difference from_bytes isdisjoint issubclass issuperset namedtuple rpartition setdefault
splitlines ticks_diff unregister a2b_base64 b2a_base64 getrandbits heap_unlock unpack_from intersection
classmethod OrderedDict opt_level kbd_intr fill_rect soft_reset reset_cause deepsleep lightsleep bootloader
disable_irq enable_irq duty_u16 duty_ns read_u16 deinit baudrate polarity phase firstbit writevto
EACCES EADDRINUSE EAGAIN EALREADY EBADF ECONNABORTED ECONNREFUSED ECONNRESET EEXIST EHOSTUNREACH EINPROGRESS
EINVAL EIO EISDIR ENOBUFS ENODEV ENOENT ENOMEM ENOTCONN EOPNOTSUPP EPERM ETIMEDOUT ArithmeticError
AssertionError AttributeError EOFError GeneratorExit IndentationError IndexError KeyError LookupError
MemoryError NameError OverflowError StopIteration SyntaxError SystemExit TypeError ZeroDivisionError
UINT8 UINT16 UINT32 UINT64 INT8 INT16 INT32 INT64 FLOAT32 FLOAT64 BFUINT8 BFUINT16 BFUINT32 BFINT8 BFINT16
BFINT32 BF_POS BF_LEN ARRAY PTR VOID NATIVE LITTLE_ENDIAN BIG_ENDIAN SHORT USHORT LONG ULONG LONGLONG
MONO_HLSB MONO_HMSB RGB565 GS2_HMSB GS4_HMSB GS8 POLLERR POLLHUP PULL_DOWN OPEN_DRAIN IRQ_RISING ONE_SHOT
PERIODIC SoftI2C SoftSPI UART ADC PWM RTC SPI MSB LSB BytesIO IOBase VfsLfs2 VfsFat sha256 digest crc32
""".split()
