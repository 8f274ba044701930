//! Functions of the C library that are known by name, but whose work no model written in C does.

use std::ops::Rem;
use std::sync::LazyLock;

use rustc_hash::FxHashSet;

/// Those of `<math.h>` that are evaluated, with their Rust methods.
macro_rules! mathematics {
    ($($name:literal $method:ident($($second:ident)?),)*) => {
        const MATHEMATICS: &[&str] = &[$($name),*];

        /// In `float` if `single`, and else in `double`. A function of one argument ignores `y`.
        pub(super) fn evaluate(name: &str, single: bool, x: f64, y: f64) -> Option<f64> {
            match name {
                $($name => {
                    $(let $second = y;)?
                    let narrow = || f64::from((x as f32).$method($($second as f32)?));
                    Some(if single { narrow() } else { x.$method($($second)?) })
                })*
                _ => None,
            }
        }
    };
}

mathematics! {
    "sqrt" sqrt(), "cbrt" cbrt(), "hypot" hypot(other), "pow" powf(other),
    "exp" exp(), "exp2" exp2(), "expm1" exp_m1(),
    "log" ln(), "log2" log2(), "log10" log10(), "log1p" ln_1p(),
    "sin" sin(), "cos" cos(), "tan" tan(), "sinh" sinh(), "cosh" cosh(), "tanh" tanh(),
    "asin" asin(), "acos" acos(), "atan" atan(), "atan2" atan2(other),
    "floor" floor(), "ceil" ceil(), "trunc" trunc(), "round" round(), "rint" round_ties_even(),
    "fmod" rem(other), "fmin" min(other), "fmax" max(other),
}

/// The function of this name, if [`FloatOp::Function`](super::FloatOp::Function) has it.
pub fn mathematical(name: &str) -> Option<&'static str> {
    MATHEMATICS.iter().copied().find(|&known| known == name)
}

/// Functions that promise far more than "any result". Some have a model, which names them here for
/// the part of their work that it leaves out.
const APPROXIMATED: &str = "asctime asctime_r ctime ctime_r mktime timegm difftime strftime strptime \
    strtod strtold strxfrm strverscmp strerror_r __xpg_strerror_r strsignal \
    realpath fnmatch glob regcomp regexec regerror \
    %f getenv ungetc rand_r drand48 lrand48 lsearch lfind getsubopt \
    localeconv nl_langinfo gettext mblen mbtowc wctomb mbstowcs wcstombs mbrtowc wcrtomb \
    wcsrchr wcsstr wcsdup wcstol wcstoul wcstod wcstok wcsspn wcscspn swprintf vswprintf fgetws \
    wmemcmp wmemchr btowc wctob iswupper iswlower iswpunct iswxdigit towlower towupper iswalpha iswalnum iswdigit iswspace iswprint \
    inet_addr inet_aton inet_ntoa inet_ntop inet_pton gethostbyname getaddrinfo gai_strerror \
    getpwnam getpwuid getgrnam getgrgid getlogin ttyname readdir readdir64 mmap mmap64 \
    fmemopen open_memstream malloc_usable_size getpagesize mrand48 \
    __atomic_load __atomic_store __atomic_exchange __atomic_compare_exchange \
    __mulsc3 __muldc3 __mulxc3 __divsc3 __divdc3 __divxc3";

/// The same for `<math.h>` and `<complex.h>`, by their names for `double`.
const APPROXIMATED_MATHEMATICS: &str = "asinh acosh atanh erf erfc lgamma tgamma exp10 \
    frexp ldexp modf scalbn ilogb logb remainder remquo fdim fma nextafter nan nearbyint \
    lround llround lrint llrint cabs carg cexp clog cpow csqrt csin ccos";

static ALL_APPROXIMATED: LazyLock<FxHashSet<String>> = LazyLock::new(|| {
    let with = |name: &'static str, suffixes: &'static [&str]| {
        suffixes.iter().map(move |suffix| format!("{name}{suffix}"))
    };
    let plain = APPROXIMATED.split_whitespace().map(String::from);
    let typed =
        APPROXIMATED_MATHEMATICS.split_whitespace().flat_map(|it| with(it, &["", "f", "l"]));
    plain.chain(typed).chain(MATHEMATICS.iter().flat_map(|it| with(it, &["l"]))).collect()
});

/// Whether a function without a body is one that a proof may take to do anything, but that no
/// counterexample may go through: the real one would hardly do what the run has it do.
pub fn approximated(name: &str) -> Option<&'static str> {
    ALL_APPROXIMATED.get(name).map(String::as_str)
}
