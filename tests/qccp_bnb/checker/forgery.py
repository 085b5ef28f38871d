"""Taking certificates apart and putting them together, by docs/certificates.md alone."""

import json
import struct
import zlib
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

import qccp_bnb
from qccp_bnb.model.instance import fingerprint

FIRST_LINE = b"qccp-certificate 3\n"
SET, MOVE, RAY, BRANCH_ARC, BRANCH_LINK, CLOSE, OPEN, CUTS, DISCONNECTED = (bytes([kind]) for kind in range(1, 10))
KEEP, WEIGH = bytes([10]), bytes([11])


@dataclass
class Proof:
    sections: list
    """Each is [leaf, steps], and each step is its bytes."""
    claim: dict

    def claiming(self, threshold=None, **members):
        changed = {} if threshold is None else {"threshold": ratio(threshold)}
        sections = [[leaf, list(steps)] for leaf, steps in self.sections]
        return Proof(sections, {**self.claim, **changed, **members})

    def to_bytes(self):
        packed = [(leaf, zlib.compress(b"".join(steps), 1)) for leaf, steps in self.sections]
        return framed(packed, json.dumps({"sections": len(packed), **self.claim}).encode())

    def kinds(self):
        return {step[:1] for _, steps in self.sections for step in steps}


def framed(packed_sections, claim):
    sections = b"".join(struct.pack("<QQ", leaf, len(data)) + data for leaf, data in packed_sections)
    return FIRST_LINE + sections + claim + struct.pack("<Q", len(claim))


def ratio(value):
    return [str(part) for part in Fraction(value).as_integer_ratio()]


def link_count(problem, undirected=False):
    arcs = set(zip(problem.arc_tail.tolist(), problem.arc_head.tolist(), strict=True))
    copies = sum(tail != head and (head, tail) in arcs for tail, head in arcs)
    return copies + sum(tail <= head or not undirected for tail, head in arcs)


def written(instance, threshold, *sections):
    """A proof for whole costs, from sections that are each a leaf and its steps."""
    claim = {
        "instance": fingerprint(instance),
        "options": instance.options,
        "kind": "tree",
        "owner": 0,
        "undirected": False,
        "step": ratio(1),
        "grid": -16,
    }
    return Proof(list(sections), claim).claiming(threshold)


def vector(kind, values):
    return kind + np.asarray(values, "<f8").tobytes()


def branch(kind, index):
    return kind + struct.pack("<I", index)


def move(exponent, amounts, kind=MOVE):
    varints = bytearray()
    for amount in filter(None, map(int, amounts)):
        code = 2 * amount if amount > 0 else -2 * amount - 1
        while code >= 128:
            varints.append(code % 128 + 128)
            code //= 128
        varints.append(code)
    mask = np.packbits(np.asarray(amounts) != 0, bitorder="little").tobytes()
    return kind + struct.pack("<h", exponent) + mask + varints


def cuts(*listed, step=CUTS):
    """Each is a weight, its kind, and its members."""
    members = [member for _, _, of_cut in listed for member in of_cut]
    codes = [(2 if step == CUTS else 16) * len(of_cut) + kind for _, kind, of_cut in listed]
    weights = [weight for weight, _, _ in listed]
    return step + struct.pack(
        f"<II{len(listed)}d{len(codes + members)}I", len(listed), len(members), *weights, *codes, *members
    )


def parsed(data, problem):
    end = len(data) - 8 - struct.unpack("<Q", data[-8:])[0]
    claim, place, sections = json.loads(data[end:-8]), len(FIRST_LINE), []
    links = link_count(problem, claim["undirected"])
    while place < end:
        name, length = struct.unpack_from("<QQ", data, place)
        place, (owner, leaf) = place + 16 + length, divmod(name, 2**40)
        if owner == claim.get("owner", 0):
            sections.append([leaf, list(_steps(zlib.decompress(data[place - length : place]), links))])
    assert claim.pop("sections") == len(sections)
    return Proof(sections, claim | {"owner": 0})


def _steps(data, links):
    sizes = {SET: 8 * links, RAY: 8 * links, MOVE: 2 + (links + 7) // 8, BRANCH_ARC: 4, BRANCH_LINK: 4}
    start, kept = 0, [0]  # the number of cuts of each branch that waits
    while start < len(data):
        kind = data[start : start + 1]
        stop = start + 1 + sizes.get(kind, 0)
        if kind in (CUTS, KEEP):
            count, members = struct.unpack_from("<II", data, stop)
            stop += 8 + 12 * count + 4 * members
            kept[-1] = count if kind == KEEP else kept[-1]
        elif kind == WEIGH:
            stop += 2 + (kept[-1] + 7) // 8
        elif kind in (BRANCH_ARC, BRANCH_LINK):
            kept.append(kept[-1])
        elif kind in (RAY, CLOSE, OPEN, DISCONNECTED):
            kept.pop()
        varints = int.from_bytes(data[start + 3 : stop]).bit_count() if kind in (MOVE, WEIGH) else 0
        while varints:
            varints, stop = varints - (data[stop] < 128), stop + 1
        yield data[start:stop]
        start = stop


def solved(instance, path, **options):
    result = qccp_bnb.solve(instance, certificate=path, **{"threads": 1, **options})
    return result, parsed(path.read_bytes(), instance.problem)


def judged(instance, claim, proof, path):
    """What `verify` finds, given a `Proof` or its bytes."""
    path.unlink(missing_ok=True)  # some file systems flush a file that is overwritten
    path.write_bytes(proof if isinstance(proof, bytes) else proof.to_bytes())
    return qccp_bnb.verify(instance, claim, certificate=path)
