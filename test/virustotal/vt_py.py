"""Usage: vt_py.py SITE KEY SAMPLE. Prints what vt-py saw, for python-clients.test.ts to judge."""
import hashlib
import io
import json
import sys
import time
import zipfile

import vt

site, key, sample = sys.argv[1:]
assert site.startswith("http://127.0.0.1:")
RULES = 'rule test_file { strings: $a = "ANTIVIRUS-TEST" condition: $a }'
URL = "https://Python.example/a?b=1"
seen = {}


def sha256(data):
    return hashlib.sha256(data).hexdigest()


def create(path, kind, **attributes):
    return client.post_object(path, obj=vt.Object(kind, obj_attributes=attributes))


def ledgers(**paging):
    return client.iterator("/intelligence/search", params={"query": "name:ledger"}, batch_size=2, **paging)


def error_of(asker, path):
    try:
        asker.get_object(path)
    except vt.APIError as error:
        return error.code


with vt.Client(key, host=site) as client, vt.Client("wrong", host=site) as stranger:
    with open(sample, "rb") as opened:
        content = opened.read()
        opened.seek(0)
        analysis = client.scan_file(opened, wait_for_completion=True)
    seen["file_scan"] = [analysis.status, analysis.stats["malicious"]]
    analysis = client.scan_url(URL, wait_for_completion=True)
    seen["url_scan"] = [analysis.status, analysis.stats["malicious"]]

    digests = [hashlib.new(name, content).hexdigest() for name in ("md5", "sha1", "sha256")]
    seen["by_hash"] = [client.get_object("/files/{}", digest).id for digest in digests]
    file = client.get_object("/files/{}", digests[0])
    category = file.last_analysis_results["yara"]["category"]
    seen["file"] = [file.meaningful_name, type(file.last_analysis_date).__name__, category]
    seen["url"] = client.get_object("/urls/{}", vt.url_id(URL)).url

    seen["search"] = [found.meaningful_name for found in ledgers()]
    first_page = ledgers(limit=2)
    list(first_page)
    seen["resumed"] = [found.meaningful_name for found in ledgers(cursor=first_page.cursor)]

    saved = io.BytesIO()
    client.download_file(file.id, saved)
    seen["download"] = sha256(saved.getvalue())
    saved = io.BytesIO()
    client.download_zip_files([file.id], saved, password="secret")
    with zipfile.ZipFile(saved) as archive:
        seen["zip"] = {name: sha256(archive.read(name, b"secret")) for name in archive.namelist()}

    create(f"/files/{file.id}/comments", "comment", text="Seen in #mail")
    seen["comments"] = [[each.text, each.tags] for each in client.iterator("/files/{}/comments", file.id)]
    create(f"/files/{file.id}/votes", "vote", verdict="malicious")
    seen["votes"] = dict(client.get_object("/files/{}", file.id).total_votes)

    rulesets = "/intelligence/hunting_rulesets"
    ruleset = create(rulesets, "hunting_ruleset", name="Tests", rules=RULES)
    ruleset.enabled = False
    ruleset = client.patch_object(f"{rulesets}/{ruleset.id}", obj=ruleset)
    client.delete(f"{rulesets}/{ruleset.id}")
    seen["ruleset"] = [ruleset.name, ruleset.enabled, [each.id for each in client.iterator(rulesets)]]

    jobs = "/intelligence/retrohunt_jobs"
    job = create(jobs, "retrohunt_job", rules=RULES)
    while job.status in ("starting", "running"):
        time.sleep(0.1)
        job = client.get_object(f"{jobs}/{job.id}")
    seen["retrohunt"] = [job.status, [each.id for each in client.iterator(f"{jobs}/{job.id}/matching_files")]]

    refused = [f"/files/{sha256(b'never sent')}", "/graphs/1", "/ip_addresses/nonsense"]
    seen["errors"] = [error_of(client, path) for path in refused] + [error_of(stranger, "/metadata")]

print(json.dumps(seen))
