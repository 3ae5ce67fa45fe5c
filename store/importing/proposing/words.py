"""The words by which columns are recognised and cells are understood."""

from engine.scenario.spelling import fold, words
from store.importing.phrases import without_unit


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(fold(text).split())


UNIT = vocabulary(
    "unit units id asset equipment machine item serial sn tag specimen sample device component "
    "part pump motor engine turbine compressor fan bearing valve cell battery laser tool pipe "
    "wheel vehicle subject system name cml tml location position "
    "unidade unidad unita unite einheit eenheid enhet maschine maquina macchina anlage gerät pumpe "
    "pomp pompe pompa bomba equipo equipamento appareil probe prüfling muestra amostra "
    "агрегат насос объект 设备 设备编号 编号 設備"
)
DATE = vocabulary(
    "date dates datetime timestamp datum fecha data dato päivä tarih zeitstempel messdatum "
    "ts epoch unix utc horodatage tijdstip zeitpunkt prüfdatum meetdatum "
    " дата 日期 日付 날짜"
)
TIME = vocabulary(
    "time t age elapsed runtime uptime when zeit laufzeit tijd tid temps tempo tiempo czas "
    "время 时间 時間"
)
USAGE = vocabulary(
    "cycle cycles kilocycles megacycles km kilometres kilometers miles mileage odometer distance "
    "revolutions starts shots passes period shift zyklen zyklus ciclo ciclos cicli cycli циклы"
)
WEAR = vocabulary(
    "messung "
    "wear degradation deterioration damage reading readings measurement measured value loss depth "
    "thickness wall crack capacity corrosion erosion vibration clearance increase drift condition "
    "indicator microns verschleiss abnutzung messwert wert dicke wanddicke wandstärke slijtage "
    "waarde meting dikte wanddikte usure valeur mesure épaisseur desgaste degradação degradación "
    "valor lectura leitura espesor espessura usura valore spessore slitage zużycie износ значение "
    "磨损 摩耗 vib schwingung trilling vibración vibração vibrazione fouling vb"
)
# These say that a column was measured, but not what it measures.
VAGUE = vocabulary(
    "messung "
    "reading readings measurement measured value condition messwert wert waarde meting valeur "
    "mesure valor lectura leitura valore значение"
)
LOAD = vocabulary(
    "load loading duty utilisation utilization last belastung auslastung belasting charge carga "
    "carico belastning obciążenie нагрузка 负载 負荷"
)
# Headings under which any mark means that the unit was renewed.
RENEWAL = vocabulary(
    "replaced replacement renewed renewal cleaned cleaning washed wash overhauled overhaul changed "
    "changeout swapped rebuilt rebuild refurbished serviced repaired reset relined reground "
    "backwashed backwash backflush descaled cip "
    "ersetzt getauscht austausch gewechselt wechsel gereinigt reinigung überholt "
    "erneuert vervangen gereinigd gereviseerd remplacé remplacement nettoyé nettoyage changé "
    "révisé reemplazado reemplazo limpiado limpieza cambiado cambio substituído trocado troca "
    "limpeza sostituito sostituzione pulito pulizia замена"
)
EVENT = RENEWAL | vocabulary(
    "event action maintenance service ereignis wartung onderhoud entretien mantenimiento "
    "manutenção manutenzione"
)
# Of those, the words that cannot be about a filter or the oil.
WHOLE_RENEWALS = vocabulary(
    "replaced replacement renewed renewal overhauled overhaul rebuilt rebuild refurbished ersetzt "
    "erneuert überholt vervangen gereviseerd remplacé remplacement révisé reemplazado substituído "
    "sostituito"
)
STATION = vocabulary(
    "station site plant facility area installation werk standort estación estação planta usine "
    "stazione impianto gemaal locatie stacja asema станция"
)
POINT = vocabulary(
    "pt mp "
    "point points pos position direction axis orientation side channel quadrant flute messpunkt "
    "messstelle messort punkt richtung meetpunt punt richting punto ponto posición posição "
    "posizione dirección direção axe eje eixo mittauspiste mätpunkt точка 测点"
)
QUANTITY = vocabulary(
    "parameter parametre parametro quantity variable signal characteristic metric measurand "
    "metername "
    "description descr attribute messgröße messgrösse größe merkmal bezeichnung beschreibung "
    "grootheid omschrijving grandeur désignation magnitud descripción grandeza descrição grandezza "
    "descrizione параметр"
)
# Words in a description that say where on a machine a quantity is measured.
PLACE = vocabulary(
    "de nde ds nds ib ob inboard outboard drive non end horizontal vertical axial radial hor horiz "
    "vert ax top bottom left right front rear upper lower north south east west as bs la loa lager "
    "palier rodamiento casing shaft gearbox"
)
REMARK = vocabulary(
    "remark remarks comment comments note notes observation observations text bemerkung "
    "bemerkungen kommentar notiz anmerkung opmerking opmerkingen remarque remarques "
    "commentaire observación "
    "observaciones comentario comentarios observação observações nota notas osservazioni uwagi "
    "huomautus anmärkning примечание 备注"
)
PERSON = vocabulary(
    "inspector operator technician collected by user who initials prüfer bediener monteur "
    "opérateur technicien técnico operador operatore"
)
LIMIT = vocabulary(
    "limit limits threshold alarm alert trip danger warning setpoint allowed allowable permissible "
    "tolerance spec lsl usl grenzwert grenze warnwert alarmwert warngrenze alarmgrenze sollwert "
    "grens grenswaarde limite seuil alarme alarma alerta umbral soglia allarme próg raja gräns "
    "gränsvärde предел уставка порог 限值"
)
PREVIOUS = vocabulary(
    "previous prev prior earlier old vorwert vorheriger vorherige vorher vormonat vorwoche alt "
    "vorige vorig précédent précédente anterior previa previo precedente poprzedni edellinen "
    "föregående предыдущее предыдущий 上次"
)
NOW = vocabulary(
    "this diese dieser deze cette esta questa "
    "current actual today now latest new present aktuell aktueller istwert gemessen huidig huidige "
    "gemeten actuel actuelle mesuré mesurée medido medida atual attuale misurato текущее"
)
# Beside a column of readings, these are earlier ones or are worked out from it.
DERIVED = vocabulary(
    "last letzter letzte letzten dernier dernière último última ultimo laatste baseline initial "
    "original nominal reference target delta diff difference change rate trend"
)
COUNTED = vocabulary(
    "hours hour counter meter starts cycles betriebsstunden zähler heures horas ore"
)
# Headings of dates at which no reading was taken.
OTHER_MOMENT = vocabulary(
    "install installed installation commissioned commissioning built manufactured next due planned "
    "scheduled export exported printed calibration calibrated expiry einbau einbaudatum "
    "inbetriebnahme baujahr nächste fällig installatie installatiedatum volgende pose prochaine "
    "prochain instalación instalação installazione próxima próximo prossima"
)
SINCE = vocabulary("since seit sinds depuis desde")
IN_OIL = vocabulary(
    "fe cu iron copper eisen hierro ferro fer oil öl olie huile aceite óleo olio tbn"
)
COUNTER = vocabulary(
    "index idx row no nr n num number numero nummer obs observation record line seq sequence run "
    "trial test experiment replicate rep batch lot order wo ticket lfd versuch essai unnamed"
)
HEAD_COUNT = vocabulary(
    "count counts quantity qty frequency freq weight weights headcount anzahl stück menge aantal "
    "nombre quantité effectif cantidad quantidade quantità количество"
)

# What a cell says when the unit was renewed, and what it says when there is no value.
RENEWED = (
    r"(?i)^(new|neue?[rs]?|nieuwe?|neuf|neuve|nuev[oa]|nov[oa]|nuov[oa])\b|\b(replaced|"
    r"replacement|renewed|renewal|overhaul(ed)?|swapped|(ex)?changed|change[- ]?out|"
    r"clean(ed|ing)|(back)?(wash|flush)ed|descaling|\w+(wechsel|tausch|reinigung)|"
    r"rebuilt|refurbished|reconditioned|relined|reground|resharpened|descaled|repaired|serviced|"
    r"(filter|tool|part|bearing|liner) change|ersetzt|(aus)?getauscht|austausch|gewechselt|"
    r"gereinigt|reinigung|(ü|ue)berhol(t|ung)|erneuert|vervangen|gereinigd|gereviseerd|revisie|"
    r"schoongemaakt|remplac(ée?|ement)|nettoy(ée?|age)|changée?|révisée?|reemplaz(ad[oa]|o)|"
    r"sustituid[oa]|cambiad[oa]|limpi(ad[oa]|eza)|substitu[íi]d[oa]|trocad[oa]|limpeza|"
    r"sostitu(it[oa]|zione)|pulit[oa]|pulizia|замен[аеё]\w*|очист\w+)\b|"
    r"^(replace|renew|reset|change|wash|rebuild|swap|cip|wechsel|tausch)\.?$"
)
WHOLE_RENEWAL = (
    r"(?i)^((unit|pump|machine) )?(replaced|renewed|overhauled|rebuilt|"
    r"ersetzt|erneuert|(ü|ue)berholt|vervangen|remplacée?|reemplazad[oa]|sostituit[oa])\.?$"
)
# Work on these leaves the unit as worn as it was.
LITTLE_THINGS = (
    r"(?i)sensor|transmitter|transducer|accelerometer|\bprobe\b|gauge|cable|\bkabel|logger|"
    r"label|route|paint|aufnehmer|f(ü|ue)hler|capteur|sonde|sonda|opnemer"
)
OIL = r"(?i)\b(oil|lube|lubricant|grease|öl|oel|fett|olie|huile|graisse|aceite|grasa|[óo]leo|olio)"
# These restore a heat exchanger or a filter, but not a machine that shakes.
CLEANING = r"(?i)filt[er]|strainer|clean|wash|flush|reinig|nettoy|limp|puli"
# In some languages the word for a load is also that for a fill or a batch.
FILL = vocabulary("charge carga carico")
NOT_YET = (
    r"(?i)\b(not?|never|to be|needs?|due|soon|planned (for|in|on|next)|\w+ planned|plan|should|"
    r"must|will|\b(öl|oel|last|schicht)wechsel|recommend\w*|required|postponed|cancell?ed|nicht|niet|pas|non|não)\b|"
    r"\b(operator|inspector|shift|load|speed|duty|set ?point|product|range) changed|"
    r"changed (the )?(operator|inspector|shift|load|speed|duty|set ?point|product|range)"
)
YES = r"(?i)^(1|1[.,]0+|x|y|j|t|yes|true|ja|oui|si|sí|sì|sim|wahr|waar|vrai|да|done|[✓✔√])\.?$"
NO = r"(?i)^(0|0[.,]0+|n|f|no|false|nein|nee|non|não|nao|falsch|onwaar|faux|falso|нет)\.?$"
SUMMARY = (
    r"(?i)^((grand |sub-?)?totals?|sum|summe|gesamt|totaal|totale|average|avg|mean|median|"
    r"mittelwert|gemiddelde?|moyenne|promedio|min(imum)?|max(imum)?|std\.? ?dev\.?|итого)\s*:?$"
)


def mentions(name: str, known: frozenset[str]) -> bool:
    return not known.isdisjoint(words(without_unit(name) or name))
