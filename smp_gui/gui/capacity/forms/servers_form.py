"""The servers, their replicas and the routing, over a picture of what they make."""

from functools import partial

from PySide6.QtCore import Signal

from smp_gui.gui.capacity.forms.editors import ChoiceEditor, CountEditor
from smp_gui.gui.capacity.forms.system_picture import SystemPicture
from smp_gui.gui.widgets.cards import Card, Heading
from smp_gui.gui.widgets.controls import column, panel, row
from smp_gui.gui.widgets.lines import Lines
from smp_gui.queueing.features.replicas import REPLICAS, ROUTING
from smp_gui.queueing.kendall import SERVERS
from smp_gui.queueing.queue import Queue


class ServersForm(Card):
    edited = Signal(tuple, object)
    """A path in the queue, and its new value."""

    def __init__(self) -> None:
        self.servers = CountEditor(SERVERS, SERVERS.label)
        self.replicas = CountEditor(REPLICAS, REPLICAS.label)
        self.routing = ChoiceEditor(ROUTING, ROUTING.label)
        self.picture = SystemPicture()
        self.fault = Lines("The load", 2, 0.9)
        choice = row(ROUTING.label, self.routing)
        choice.setStretch(1, 1)
        self._of_replicas = panel(choice)
        counts = row(Heading(SERVERS.label), self.servers, None, REPLICAS.label, self.replicas)
        super().__init__(column(counts, self._of_replicas, self.picture, self.fault))
        for editor in (self.servers, self.replicas, self.routing):
            editor.edited.connect(partial(self.edited.emit, (editor.field.key,)))

    def show_queue(self, queue: Queue) -> None:
        for editor in (self.servers, self.replicas, self.routing):
            editor.show_value(queue.value(editor.field.key))
        self._of_replicas.setVisible(queue.replicas is not None or queue.routing is not None)
        self.picture.show_queue(queue)
