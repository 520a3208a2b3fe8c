"""Writes PyTorch's outputs, gradients and Adam steps. Run: .venv/bin/python neural_fixtures.py"""

from collections.abc import Callable

import numpy as np
import torch
from quapy.classification.neural import CNNnet, LSTMnet
from quapy.method._quanet import QuaNetModule
from torch import Tensor

from classifier_cases import write_fixture

torch.manual_seed(0)
random = np.random.default_rng(0)

DOCUMENTS = [[4, 2, 7, 7, 0, 3, 8, 5], [], [6], [2, 5, 5, 1, 8], [3, 4, 0, 2, 6, 7, 8, 2]]
LABELS = [0, 2, 1, 1, 0]
SIZES = {"embedding_size": 5, "hidden_size": 6, "repr_size": 3, "drop_p": 0.0}
ADAM = {"lr": 0.01, "weight_decay": 0.1}


def flat(tensors: list[Tensor]) -> list[float]:
    return [float(f"{value:.7g}") for tensor in tensors for value in tensor.flatten().tolist()]


def record(
    net: torch.nn.Module, outputs: Callable[[], Tensor], loss: Callable[[Tensor], Tensor]
) -> dict[str, object]:
    weights = list(net.parameters())
    with torch.no_grad():
        for weight in weights:
            weight.copy_(torch.tensor(random.uniform(-0.8, 0.8, weight.shape).round(2)))
    case: dict[str, object] = {"weights": flat(weights), "outputs": flat([outputs()])}
    adam = torch.optim.Adam(weights, **ADAM)
    for step in range(3):
        adam.zero_grad()
        value = loss(outputs())
        value.backward()
        if step == 0:
            case |= {"loss": value.item(), "gradients": flat([weight.grad for weight in weights])}
        adam.step()
    return case | {"updated": flat(weights)}


def text_case(net: torch.nn.Module, least: int, forward: Callable[[Tensor], Tensor]) -> dict[str, object]:
    """Each document is a batch of its own, since QuaPy's nets also read the padding of a longer neighbour."""
    batches = [torch.tensor([tokens + [1] * (least - len(tokens))]) for tokens in DOCUMENTS]
    return record(
        net,
        lambda: torch.cat([forward(batch) for batch in batches]),
        lambda logits: torch.nn.functional.cross_entropy(logits, torch.tensor(LABELS)),
    )


def padded_case() -> dict[str, object]:
    """QuaPy's CNNnet fails with padding, so this one is of PyTorch's own layers."""
    parts = [torch.nn.Embedding(9, 5), torch.nn.Conv1d(5, 6, 3, stride=2, padding=1)]
    net = torch.nn.ModuleList([*parts, torch.nn.Linear(6, 3), torch.nn.Linear(3, 3)])
    # Stored by token and then by entry, as in CNNnet.
    net[1].weight = torch.nn.Parameter(torch.empty(6, 3, 5))

    def forward(tokens: Tensor) -> Tensor:
        vectors, filters = net[0](tokens).transpose(1, 2), net[1].weight.transpose(1, 2)
        responses = torch.nn.functional.conv1d(vectors, filters, net[1].bias, stride=2, padding=1)
        return net[3](net[2](responses.relu().amax(2)))

    return text_case(net, 3, forward)


def stacked_case() -> dict[str, object]:
    lstm = torch.nn.LSTM(5, 3, num_layers=2, bidirectional=True, batch_first=True)
    net = torch.nn.ModuleList([torch.nn.Embedding(9, 5), lstm, torch.nn.Linear(6, 3)])
    return text_case(net, 1, lambda tokens: net[2](torch.cat(tuple(lstm(net[0](tokens))[1][0][-2:]), 1)))


def quanet_case(classes: int) -> dict[str, object]:
    inputs = {
        "embeddings": random.normal(size=(7, 3)).round(2),
        "probabilities": random.dirichlet(np.ones(classes), 7),
        "estimates": random.dirichlet(np.ones(classes), 2),
        "truth": random.dirichlet(np.ones(classes)),
    }
    embeddings, probabilities, estimates, truth = (
        torch.tensor(values, dtype=torch.float32) for values in inputs.values()
    )
    order = 0 if classes == 2 else None
    net = QuaNetModule(3, classes, 2 * classes, 5, ff_layers=[7, 4], qdrop_p=0.0, order_by=order)
    return inputs | record(
        net,
        lambda: net(embeddings, probabilities, estimates.flatten()),
        lambda shares: torch.nn.functional.mse_loss(shares[0], truth),
    )


cnn = CNNnet(9, 3, kernel_heights=[1, 2, 4], **SIZES)
lstm = LSTMnet(9, 3, lstm_class_nlayers=2, **SIZES)
text = {
    "cnn": text_case(cnn, 4, cnn),
    "lstm": text_case(lstm, 1, lstm),
    "padded": padded_case(),
    "stacked": stacked_case(),
}
quanet = [quanet_case(2), quanet_case(3)]
write_fixture("neural", "pytorch.json", {"documents": DOCUMENTS, "labels": LABELS, **text, "quanet": quanet})
