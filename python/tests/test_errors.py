"""Exceptions, warnings, Ctrl-C and the GIL."""

import pickle
import signal
import subprocess
import sys
import threading
import time

import pytest
import suppose
from harness import PIGEONS


def test_an_error_has_every_fault_with_its_position():
    with pytest.raises(suppose.InputError) as caught:
        suppose.parse("p.\nq :- , r.\ns :- ).")
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (type(error), error.file, error.line, error.column) == (suppose.InputError, "<text>", 2, 6)
        assert [each["position"]["line"] for each in error.diagnostics] == [2, 3]
        assert str(error).startswith("<text>:2:6: ") and "\n    q :- , r.\n         ^" in str(error)


@pytest.mark.parametrize(
    ("ask", "kind", "text"),
    [
        (lambda kb: kb.eval(set="insurd"), suppose.InputError, "insured"),
        (lambda kb: kb.eval(semantics="founded"), suppose.UsageError, "well-founded"),
        (lambda kb: kb.eval(timeout=-1), suppose.UsageError, "positive"),
        (lambda kb: kb.eval(timeout=float("nan")), suppose.UsageError, "`timeout` cannot be nan"),
        (lambda kb: kb.models(limit=-1), suppose.UsageError, "`limit`"),
        (lambda kb: kb.eval(override="no"), suppose.UsageError, "`override`"),
        (lambda kb: kb.eval(asume=[]), TypeError, "Did you mean 'assume'"),
        (lambda kb: kb.eval(limit=3), TypeError, "'limit'"),
        (lambda kb: kb.eval(set={"insured": False}), TypeError, "list of strings"),
        (lambda kb: kb.eval(set=[1]), TypeError, "list of strings"),
        (lambda kb: kb.batch([]), TypeError, "not a list"),
        (lambda _: suppose.parse("n(0). n(X+1) :- n(X).").eval(max_ground=1000), suppose.LimitError, "limit"),
        (lambda _: suppose.parse("p.", date_order="first"), suppose.UsageError, "day-first"),
        (lambda _: suppose.load("no-such-*.lp"), FileNotFoundError, "no-such"),
        (lambda _: suppose.parse("p.", const=["a=1"]), TypeError, "`const` takes"),
        (lambda _: suppose.parse("p.", tables=[]), TypeError, "`tables` takes"),
        (lambda _: suppose.load(), TypeError, "at least one"),
    ],
)
def test_a_fault_names_its_cause(ask, kind, text):
    with pytest.raises(kind, match=text):
        ask(suppose.parse("#open insured. p :- insured."))


def test_a_warning_is_in_the_answer_and_is_shown_at_the_caller():
    with pytest.warns(suppose.SupposeWarning) as caught:
        answer = suppose.parse("#open x. p :- x.").eval(assume="x")
    assert caught[0].filename == __file__ and answer["warnings"][0]["message"] in str(caught[0].message)


def test_warnings_about_the_sources_are_shown_once_and_in_short():
    kb = suppose.parse("p :- a, b, c, d, e.")
    with pytest.warns(suppose.SupposeWarning, match="(?s)^<text>:1:6: .*and 2 more") as caught:
        answers = [kb.eval(), kb.eval()]
    assert len(caught) == 1 and [len(answer["warnings"]) for answer in answers] == [5, 5]


def test_a_search_that_times_out_answers_with_what_it_has():
    assert suppose.parse(PIGEONS).models(set="hard", timeout=0.2)["interrupted"]


def test_deep_terms_need_no_stack_of_the_calling_thread():
    answers, usual = [], threading.stack_size(64 << 10)
    thread = threading.Thread(target=lambda: answers.append(suppose.parse(f"p({'f(' * 400}a{')' * 400}).").eval()))
    thread.start()
    threading.stack_size(usual)
    thread.join()
    assert len(answers[0]["true"]) == 1


# The helper thread can speak only if the search has released the GIL.
INTERRUPTED = """
import signal, sys, threading, time, pandas, suppose
signal.signal(signal.SIGINT, signal.default_int_handler)
kb, frame = suppose.parse(sys.argv[1]), pandas.DataFrame({"hard": [True] * 9})
for ask in (lambda: kb.models(set="hard"), lambda: kb.batch(frame, semantics="answer-set", set="-hard")):
    threading.Timer(0.5, print, ["searching"], {"flush": True}).start()
    try:
        ask()
    except KeyboardInterrupt:
        before = time.process_time()
        time.sleep(0.5)
        print("idle" if time.process_time() - before < 0.1 else "busy", kb.models(set="-hard")["satisfiable"], flush=True)
"""


def test_other_threads_run_during_a_search_and_ctrl_c_ends_it():
    with subprocess.Popen([sys.executable, "-c", INTERRUPTED, PIGEONS], stdout=subprocess.PIPE, text=True) as child:
        watchdog = threading.Timer(60, child.kill)
        watchdog.start()
        try:
            for _ in range(2):
                assert child.stdout.readline() == "searching\n"
                time.sleep(0.1)
                child.send_signal(signal.SIGINT)
                assert child.stdout.readline() == "idle True\n"
            assert child.wait() == 0
        finally:
            watchdog.cancel()
            child.kill()


def test_loading_obeys_its_time_limit() -> None:
    slow = "".join(f"p{at + 1}(X) :- p{at}(X).\n" for at in reversed(range(50_000))) + "p0(#missing)."
    with pytest.raises(suppose.LimitError, match="time limit of 0.2 s"):
        suppose.parse(slow, timeout=0.2)
