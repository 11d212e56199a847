"""Usage: virustotal_api.py SITE KEY SAMPLE. Prints what virustotal-api saw, for python-clients.test.ts to judge."""
import json
import sys

from virus_total_apis import PublicApi

site, key, sample = sys.argv[1:]
assert site.startswith("http://127.0.0.1:")


def connect(api_key):
    client = PublicApi(api_key)
    client.base = f"{site}/vtapi/v2/"
    return client


def finished(get_report, accepted):
    while True:
        report = get_report(accepted["results"]["scan_id"])["results"]
        if report["response_code"] != -2:
            return report


api = connect(key)
file = finished(api.get_file_report, api.scan_file(sample))
url = finished(api.get_url_report, api.scan_url("https://second.example"))
seen = {
    "file": [file["sha256"], file["positives"], file["scans"]["yara"]["detected"]],
    "several": [each["response_code"] for each in api.get_file_report([file["md5"], "0" * 32])["results"]],
    "rescan": api.rescan_file(file["sha1"])["results"]["response_code"],
    "url": [url["url"], url["response_code"], url["positives"]],
    "wrong_key": connect("wrong").get_file_report(file["md5"])["response_code"],
}
print(json.dumps(seen))
