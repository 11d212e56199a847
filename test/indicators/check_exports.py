"""Prints what stix2-validator and PyMISP make of two exported files. Usage: check_exports.py STIX MISP"""

import json
import sys


def refuse_network(event, _arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        raise RuntimeError("A checker tried to download something.")


sys.addaudithook(refuse_network)

from pymisp import MISPEvent
from stix2validator import ValidationOptions, validate_string


def stix_problems(text):
    results = validate_string(text, ValidationOptions(version="2.1"))
    return [str(problem) for problem in results.errors + results.warnings]


def check(stix_path, misp_path):
    with open(stix_path, encoding="utf-8") as file:
        bundle = file.read()
    event = MISPEvent(strict_validation=True)
    event.load_file(misp_path)
    attributes = event.attributes + [each for part in event.objects for each in part.attributes]
    for part in event.objects:
        part.to_json()
    return {
        "stixProblems": stix_problems(bundle),
        # The validator must be able to fail: a release without its schemas would not tell these two apart.
        "spoiledProblems": stix_problems(bundle.replace('"product"', '"x_product"')),
        "mispAttributes": [[each.type, str(each.value), each.to_ids] for each in attributes],
    }


print(json.dumps(check(*sys.argv[1:])))
