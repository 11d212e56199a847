BEGIN TRANSACTION;
CREATE TABLE "files" (_id PRIMARY KEY NOT NULL, doc TEXT NOT NULL);
INSERT INTO "files" VALUES(1,'{"_id":1,"sha256":"2cf24dba5fb0a30e26e83b2ac5b9e29e1b161e5c1fa7425e73043362938b9824","name":"héllo.txt","facts":{"$key":true},"terms":["type:text","old"]}');
CREATE TABLE "files.terms" (item NOT NULL, id NOT NULL, PRIMARY KEY (item, id)) WITHOUT ROWID;
INSERT INTO "files.terms" VALUES('old',1);
INSERT INTO "files.terms" VALUES('type:text',1);
CREATE TABLE "schema" (_id PRIMARY KEY NOT NULL, doc TEXT NOT NULL);
INSERT INTO "schema" VALUES('schema','{"_id":"schema","version":1,"leaseUntil":0}');
CREATE UNIQUE INDEX "files unique(name)" ON "files" ((CASE json_type(doc, '$.name') WHEN 'true' THEN x'02' WHEN 'false' THEN x'01' WHEN 'array' THEN x'00' WHEN 'object' THEN x'00' ELSE ifnull(doc ->> '$.name', -9e999) END));
CREATE INDEX "files(sha256,_id)" ON "files" ((CASE json_type(doc, '$.sha256') WHEN 'true' THEN x'02' WHEN 'false' THEN x'01' WHEN 'array' THEN x'00' WHEN 'object' THEN x'00' ELSE ifnull(doc ->> '$.sha256', -9e999) END), _id);
CREATE TRIGGER "files.terms INSERT" AFTER INSERT ON "files" BEGIN INSERT INTO "files.terms" SELECT DISTINCT value, new._id FROM (SELECT value FROM json_each(new.doc, '$.terms') WHERE type = 'text'); END;
CREATE TRIGGER "files.terms DELETE" AFTER DELETE ON "files" BEGIN DELETE FROM "files.terms" WHERE id = old._id AND item IN (SELECT value FROM json_each(old.doc, '$.terms') WHERE type = 'text'); END;
CREATE TRIGGER "files.terms UPDATE" AFTER UPDATE ON "files" WHEN old.doc -> '$.terms' IS NOT new.doc -> '$.terms' BEGIN
      DELETE FROM "files.terms" WHERE id = old._id AND item IN (SELECT value FROM json_each(old.doc, '$.terms') WHERE type = 'text' EXCEPT SELECT value FROM json_each(new.doc, '$.terms') WHERE type = 'text');
      INSERT INTO "files.terms" SELECT DISTINCT value, new._id FROM (SELECT value FROM json_each(new.doc, '$.terms') WHERE type = 'text' EXCEPT SELECT value FROM json_each(old.doc, '$.terms') WHERE type = 'text');
    END;
COMMIT;
