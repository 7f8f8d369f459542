"""What headings mean, in several languages."""

import re
import unicodedata
from functools import lru_cache

# A heading has a meaning if, less its filler words, it is one of the meaning's words.
_MEANINGS = {
    "due": "due duedate deadline dd dj delivery needby needed promised required termin "
    "liefertermin faellig fallig falligkeit frist entrega vencimiento limite echeance livraison "
    "prazo scadenza consegna realizacji срок 交期 交货期 截止 截止时间 截止日期 納期",
    "release": "release released releasedate rj ready arrival available availability earliest "
    "earlieststart freigabe ankunft llegada liberacion disponibilidad disponibilite arrivee "
    "chegada rilascio gotowosci dostepnosc przybycia 到达时间 释放时间 投放时间",
    "weight": "weight weights wj wt importance penalty gewicht gewichtung peso poids waga вес 权重",
    "total": "total totals sum summe gesamt suma razem somme totale soma subtotal grandtotal "
    "average avg mean median min max minimum maximum итого всего 合计 总计 总和 总时间 合計",
    "quantity": "quantity qty amount pieces pcs units demand batchsize lotsize menge anzahl "
    "stuck cantidad quantite quantidade quantita ilosc sztuk количество 数量",
    "attribute": "family group class category type priority prio customer client "
    "price cost value revenue profit week year month shift familie gruppe typ prioritat kunde "
    "familia grupo tipo prioridad cliente famille priorite rodzina grupa priorytet klient slack "
    "tardiness lateness makespan completion status seed instance 类型 优先级",
    "count": "machines machinecount count capacity parallel processors servers workers resources "
    "stations maschinen maquinas maszyny maszyn macchine станки 机器数 机器数量 设备数 设备数量",
    "speed": "speed speeds geschwindigkeit velocidad vitesse predkosc 速度",
    "job": "job jobs j order orders workorder wo po task tasks part parts item items product "
    "products lot batch sku article auftrag auftrage artikel teil produkt trabajo trabajos tarea "
    "pedido orden producto pieza piece commande tache produit lavoro ordine tarefa zadanie zadania "
    "zlecenie wyrob detal заказ работа деталь 工件 订单 作业 任务 产品 ジョブ",
    "stage": "stage stages s st operation operations op process workcenter workcentre wc station "
    "phase department stufe arbeitsgang vorgang etapa etapas estacion operacion proceso fase etape "
    "poste estagio etap operacja stanowisko этап операция 工序 阶段 工程",
    "machine": "machine m mc mach resource maschine maquina maszyna macchina станок 机器 设备",
    "step": "step seq sequence position routing schritt reihenfolge paso secuencia kolejnosc",
    "time": "p pt t proc processing duration minutes hours seconds run runtime cycle dauer "
    "bearbeitungszeit duracion procesamiento duree durata trwania 加工时间 工时 时长",
}
_TIME_FILLERS = "time times zeit tiempo temps tempo czas время 时间"
_ID_FILLERS = (
    "id no nr num number n name index idx code ref row unnamed lp nummer numero numer nombre nom "
    "nazwa pos номер 序号 编号 号 名称"
)
_OTHER_FILLERS = "date day datum fecha data of de del di by per at on the l r w"
_FILLERS = {*_TIME_FILLERS.split(), *_ID_FILLERS.split(), *_OTHER_FILLERS.split()}
# Where a heading has several meanings, as "order quantity" has, the first of these wins.
_PRECEDENCE = (*list(_MEANINGS)[:8], "step", *_MEANINGS)
_WORDS = {word: meaning for meaning, words in _MEANINGS.items() for word in words.split()}
_LETTERS = {"d": "due", "r": "release", "w": "weight", "#": "id", "no": "id", "nº": "id"}
_PROCESSES = re.compile(r"oven|cur(e|ing)|dry|bak|cool|ferment|paint|burn|test|heat|furnace|kiln")
_SERIAL = re.compile(r"(.*?)[\s_#.-]*(\d{1,9})\)?")


def _tokens(heading: str) -> list[str]:
    text = re.sub(r"\(.*?\)|\[.*?\]", " ", heading[:100])
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower().replace("ł", "l")
    text = "".join(c for c in unicodedata.normalize("NFD", text) if ord(c) not in range(768, 880))
    text = re.sub(r"(编号|名称|(?<!序)号)$", r" \1", unicodedata.normalize("NFC", text))
    return re.findall(r"[^\W_]+", text)


@lru_cache(maxsize=4096)
def meaning(heading: str) -> str:
    """One of the meanings above, "id", or "" for a heading that may well name a stage."""
    tokens = _tokens(heading)
    whole = "".join(tokens) or heading.strip()
    if whole in _LETTERS and (len(whole) > 1 or not heading.strip().isupper()):
        return _LETTERS[whole]
    if whole in _WORDS:
        return _WORDS[whole]
    words = [token for token in tokens if token not in _FILLERS]
    timed = not set(tokens).isdisjoint(_TIME_FILLERS.split())
    if words and tokens[0] != "unnamed":
        return _meaning_of_phrase(words, timed, counted=tokens[0] in ("num", "number", "n", "no"))
    if timed:
        return "time"
    return "" if set(tokens).isdisjoint(_ID_FILLERS.split()) else "id"


def _meaning_of_phrase(words: list[str], timed: bool, counted: bool) -> str:
    if "".join(words) in _WORDS:
        words = ["".join(words)]
    found = [_WORDS.get(w) or _WORDS.get(re.sub(r"s?(nr|nummer|id|no)$", "", w)) for w in words]
    if found[0] == "total" and words[0] not in ("min", "max"):
        return "total"
    if {"due", "deadline"} & set(words):
        return "due"
    if None in found:  # one unknown word, as in "order picking", and it may be a stage
        return ""
    if ("machine" in found and counted) or {"count", "quantity"} <= set(found):
        return "count"
    if found[0] == "stage" and words[-1] == "order":
        return "step"
    if timed or "time" in found:
        found = ["time" if name in ("job", "stage", "machine") else name for name in found]
    return next(name for name in _PRECEDENCE if name in found)


def names_process(heading: str) -> bool:
    """Whether it names a step that often takes longer than all the others together."""
    return bool(_PROCESSES.search(heading.lower()))


def may_be_delivery(heading: str) -> bool:
    """Whether it can name a last stage as well as a due time."""
    return _tokens(heading) in (["delivery"], ["entrega"], ["livraison"], ["consegna"])


def stem(name: str) -> str | None:
    """The text before a name's closing number, as "Order" of "Order-101"."""
    match = _SERIAL.fullmatch(name[:100])
    return match[1] if match else None


def series_meaning(names: list[str]) -> str | None:
    """What a run of numbered names, such as M1, M2, M3, stands for; `None` if they are no run."""
    stems = [stem(name) for name in names[:50]]
    commonest = max(stems, key=stems.count, default=None)
    if commonest is None or stems.count(commonest) < 0.6 * len(stems):
        return None
    return meaning(commonest)


def natural_key(name: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]
