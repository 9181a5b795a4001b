"""The symbols of the C and C++ libraries that the runtime has under another name."""

from __future__ import annotations

import re
from functools import cache

_ATOMICS = ("load", "store", "exchange", "compare_exchange", "is_lock_free")
_SAME = {
    **{f"__atomic_{name}": f"__tiedgen_atomic_{name}" for name in _ATOMICS},
    "thrd_current": "pthread_self",
    "thrd_equal": "pthread_equal",
    "mtx_lock": "pthread_mutex_lock",
    "mtx_unlock": "pthread_mutex_unlock",
    "mtx_destroy": "pthread_mutex_destroy",
    "cnd_wait": "pthread_cond_wait",
    "cnd_signal": "pthread_cond_signal",
    "cnd_broadcast": "pthread_cond_broadcast",
    "call_once": "pthread_once",
    "tss_create": "pthread_key_create",
    "tss_delete": "pthread_key_delete",
    "tss_get": "pthread_getspecific",
    "tss_set": "pthread_setspecific",
    "_ZSt9terminatev": "abort",
    "_ZSt15__once_callable": "__tiedgen_once_callable",
    "_ZSt11__once_call": "__tiedgen_once_call",
    "_ZTVNSt6thread6_StateE": "__tiedgen_abstract_vtable",
    "_ZNSt6thread4joinEv": "__tiedgen_thread_join",
    "_ZNSt6thread6detachEv": "__tiedgen_thread_detach",
    "_ZNSt18condition_variableC1Ev": "cnd_init",
    "_ZNSt18condition_variable10notify_oneEv": "pthread_cond_signal",
    "_ZNSt18condition_variable10notify_allEv": "pthread_cond_broadcast",
    "_ZNSt18condition_variable4waitERSt11unique_lockISt5mutexE": "__tiedgen_condition_wait",
}

_WITHOUT_EFFECT = (
    r"sched_yield|pthread_yield|thrd_yield|u?sleep|nanosleep|thrd_sleep|pthread_detach|thrd_detach",
    r"pthread_(cond|rwlock|spin|attr|mutexattr)_destroy|sem_destroy|cnd_destroy",
    r"pthread_attr_(init|setstacksize|setdetachstate)",
    r"__VERIFIER_(loop_begin|spin_start|spin_end)|__tsan_\w+",
    r"_ZNSt6thread6_StateD2Ev|_ZNSt18condition_variableD1Ev|_ZNSt8ios_base4Init[CD]1Ev",
    r"_ZNSaIcE[CD][12]E(v|RKS_)",  # std::allocator<char>
)

_FAMILIES = {
    "__tiedgen_nothing": "|".join(_WITHOUT_EFFECT),
    "malloc": r"_Zn[wa]m(St11align_val_t)?(RKSt9nothrow_t)?",
    "__tiedgen_thread_start": r"_ZNSt6thread15_M_start_threadESt10unique_ptr\w+",
    "free": r"_Zd[la]Pvm?(St11align_val_t)?",
    "__tiedgen_throw": r"__cxa_(allocate_exception|throw|rethrow)|_ZSt\d+__throw_\w+",
    "__tiedgen_console": r"_ZSt4(cout|cerr|clog)",
    "__tiedgen_print_text": r"_ZStlsISt11char_traitsIcEERSt13basic_ostreamIcT_ES5_PKc",
    "__tiedgen_print_string": r"_ZStlsIc\w+basic_ostreamIT_T0_ES7_RKNSt7__cxx1112basic_string\w+",
    "__tiedgen_print_bytes": r"_ZSt16__ostream_insertIc\w+",
    "__tiedgen_print": r"_ZNSolsE([a-z]|PKv|PFRSoS_E)|_ZNSo5flushEv|_ZSt(4endl|5flush)Ic\w+"
    r"|_ZStlsISt11char_traitsIcEERSt13basic_ostreamIcT_ES5_[ach]",
}


@cache
def _families() -> re.Pattern[str]:
    return re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _FAMILIES.items()))


def substitute(symbol: str) -> str:
    found = _families().fullmatch(symbol)
    return _SAME.get(symbol) or (found and found.lastgroup) or symbol


def display(symbol: str) -> str:
    """The qualified name within a mangled one, where it is a plain one."""
    found = re.match(r"_Z(N?)K?(St)?(?=\d)", symbol)
    if not found:
        return symbol
    names, rest = ["std"] if found[2] else [], symbol[found.end() :]
    while length := re.match(r"\d+", rest):
        end = length.end() + int(length[0])
        names.append(rest[length.end() : end])
        rest = rest[end:] if found[1] else "E"
    return "::".join(names) if rest.startswith("E") else symbol
