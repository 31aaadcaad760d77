"""What a column's name says of its contents. The patterns match a name as lower-case words."""

import re

from smp_gui.model import units


def _names(pattern: str) -> re.Pattern[str]:
    return re.compile(re.sub(r" \??", " ?", pattern))


STAMPS = _names(
    r"stamp|arriv|date|^time$|^t$|^ts$|start|begin|created|received|zeit|^time (s|ms|us|sec\w*|min\w*|utc|local)$"
    r"|时间$|時刻|日時"
)
SURELY_STAMPS = _names("stamp")
PLAIN_STAMPS = _names(r"^(time stamp|time|ts)$")
ARRIVALS = _names(r"arriv|received|created|submit|queued|enqueue|entry|offered|着信|受付")
STARTS = _names(rf"start|begin|开始|開始|{ARRIVALS.pattern}")
ANSWERS = _names(r"answer|picked|dequeue|connected|service (start|begin)|ser start")
"""The start of a service. Beside an arrival, any other start is one too."""
ENDS = _names(r"\bend|finish|complet|\bstop|\bexit|closed|depart|h[au]ng up|disconnect|released|结束|終了")
MOMENTS = _names(rf"stamp|{STARTS.pattern}|{ENDS.pattern}")
"""A time with such a word in its name is no length, whatever else the name says."""
DAYS = _names(r"^(day|date|weekday|dow|datum|tag|day of week)\b|\b(date|day)$|日期|日付")
DATES = _names(r"date|stamp|created")
HOURS = _names(r"^(hour|hr|stunde)( of day)?$")
INTERVALS = _names(r"^(interval|period|bucket|slot|second|minute|hour|day)\b")
GAPS = _names(r"inter arriv|\bgaps?\b|^iat\b|^delta|^dt\b|between|since (last|prev)|headway")

DURATIONS = _names(
    r"dura[tcç]|dauer|durée|длительн|elapsed|\bservice( time\b.*)?( (?!start|end)\w{1,7})?$|handl(e|ing)\b|\baht\b"
    r"|耗时|时长|(処理|通話|所要)時間"
)
LATENCIES = _names(
    r"latenc|\btook\b|time taken|(response|request|resp|req|process\w*|exec\w*|run|ser) time|call length|^(rt|talk)\b"
    r"|talk time|^dur\b|^total( time)? (ms|s|us)$|应时间|応答時間"
)
"""A less sure sign of durations."""
LENGTHS = re.compile(f"{DURATIONS.pattern}|{LATENCIES.pattern}")
"""Either of the two."""
TALK = _names(r"talk")
AFTER_TALK = _names(r"\bhold|wrap|\bacw\b|after call")
"""An agent is busy for all of these."""
NO_SERVICE = _names(
    rf"wait|warte|queue\b|\bring|connect\b|idle|timeout|upstream|\b(dns|tls|ssl)\b|{AFTER_TALK.pattern}"
)
"""A time that is only a part of the service, or none of it."""
PARTS = _names(r"\b(db|sql|database|cache|redis|gc|view|render|ttf[bt]|first (byte|token))\b")
"""A time that is the service only where the log has no other."""
TOKENS = _names(r"^(?!.*\b(time|latency|duration|per)\b).*\b(tokens|token count)\b")
"""A count that a service is in proportion to."""
OF_A_SESSION = _names(r"^(session|process|backend|boot) (start|time)")
LABELS = _names(
    r"(\b|^(call|agent|user|request|trace))ids?$|^(index|idx|row|no|nr|seq\w*|n|unnamed.*)$|\b(no|number|nr|num)$"
    r"|^(agent|user|operator|server|worker|thread|pid|shard|node|partition|port|ext\w*|level|priority|year|month|day)$"
    r"|status|code|bytes|size|(content|request|response|body|queue) length|phone"
)
"""Numbers that measure no time."""

UPSTREAMS = _names(r"^(upstream( (addr\w*|host|server|ip))?|service addr|pod( name)?|instance|replica)$")
"""Each value stands for a pool with its own line."""

STATUSES = _names(r"^((elb|http|sc|res|response) )?(status( code)?|response code)$")
WEB = _names(r"\b(method|path|url|uri|route|endpoint|user agent)\b|\b(status|response) code$")
"""Only a log of web requests has such a column."""

_NO_TRAFFIC = r"^(?!.*(error|fail|drop|abandon|cpu|success|hit rate|answer))"
RATES = _names(rf"{_NO_TRAFFIC}.*(\bi?rate\b|\b[rqt]p[smh]\b|throughput|\bper (s|sec\w*|m|min\w*|h|hr|hour)\b)")
OF_A_HISTOGRAM = _names(r"seconds count\b")
"""How many durations Prometheus has seen."""
COUNTS = _names(
    r"^((total|n|num|no|number)( of)? )?(http )?(count|cnt|requests?|reqs|calls|hits|contacts|arrivals|queries|events"
    r"|transactions|orders|jobs|volume|offered|received|incoming|inbound|invocations|traffic|tickets|chats|visits)"
    r"( (count|total|offered|received|sum|volume|calls|per interval))*$|\bincrease\b|\w total\b"
    rf"|{OF_A_HISTOGRAM.pattern}"
)
TOTALS = _names(rf"^(?!.*increase).*(total|cumulative|counter|{OF_A_HISTOGRAM.pattern})")

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+")
_GLUED_UNIT = re.compile(r"(?:duration|time|latency|elapsed)(ms|us|ns|secs?|millis|micros|nanos)$")
_OTHER_UNITS = {
    **dict.fromkeys(("millisekunden", "milisegundos", "мс", "毫秒", "ミリ秒"), "ms"),
    **dict.fromkeys(("ss", "sek", "sekunden", "secondes", "segundos", "сек", "с", "秒"), "s"),
    **dict.fromkeys(("minuten", "minutos", "мин", "分", "分钟"), "min"),
}


def words(name: str) -> str:
    """Such as "http request latency", for httpRequest.latency."""
    return " ".join(_WORD.findall(name.replace("/", " per "))).lower()


def says(name: str, *signs: re.Pattern[str]) -> bool:
    """Whether it shows any of these."""
    text = words(name)
    return any(sign.search(text) for sign in signs)


def unit_in(name: str) -> str:
    """Empty if it names none. "min" counts only at the end, and "d" never."""
    *others, last = words(name).split() or [""]
    glued = _GLUED_UNIT.search(last)
    for word in (glued[1] if glued else last, *(word for word in others if len(word) > 1 and word != "min")):
        if (unit := units.named(word) or _OTHER_UNITS.get(word, "")) and word != "d":
            return unit
    return ""
