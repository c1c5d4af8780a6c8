CREATE TABLE "clio_meta" ("name" TEXT NOT NULL, "value" TEXT NOT NULL, PRIMARY KEY ("name"));
CREATE TABLE "clio_release" ("id" INTEGER NOT NULL, "name" TEXT, "due_timestamp" TEXT NOT NULL, "created_userid" TEXT, "deep" INTEGER NOT NULL, "objects" TEXT NOT NULL, "state" TEXT NOT NULL, "reason" TEXT, "finished_timestamp" TEXT, PRIMARY KEY ("id"));
CREATE INDEX "clio_release_due_bc6fd81e" ON "clio_release" ("state", "due_timestamp");
CREATE TABLE IF NOT EXISTS clio_sequence (name TEXT NOT NULL PRIMARY KEY, value INTEGER NOT NULL);
REPLACE INTO clio_meta (name, value) VALUES ('format', '1');
CREATE TABLE IF NOT EXISTS clio_sequence (name TEXT NOT NULL PRIMARY KEY, value INTEGER NOT NULL);
REPLACE INTO clio_meta (name, value) VALUES ('sequence:ticket', '{}');
CREATE TABLE IF NOT EXISTS clio_sequence (name TEXT NOT NULL PRIMARY KEY, value INTEGER NOT NULL);
REPLACE INTO clio_meta (name, value) VALUES ('table:baker', '{"columns":[{"name":"name","type":{"kind":"text"}}]}');
REPLACE INTO clio_meta (name, value) VALUES ('table:jar', '{"columns":[{"name":"baker_id","type":{"kind":"id"},"role":"reference"},{"name":"name","type":{"kind":"string","length":20}},{"name":"parent_id","type":{"kind":"id"},"role":"owner"}]}');
REPLACE INTO clio_meta (name, value) VALUES ('table:cookie', '{"columns":[{"name":"jar_id","type":{"kind":"id"},"role":"owner"},{"name":"name","type":{"kind":"string","length":20}},{"name":"price","type":{"kind":"decimal","precision":6,"scale":2},"default":"0.50"}]}');
REPLACE INTO clio_meta (name, value) VALUES ('table:flavor', '{"columns":[{"name":"name","type":{"kind":"string","length":1000}}]}');
REPLACE INTO clio_meta (name, value) VALUES ('table:sample', '{"columns":[{"name":"big","type":{"kind":"bigint"}},{"name":"bigs","type":{"kind":"json"}},{"name":"body","type":{"kind":"text"}},{"name":"bytes","type":{"kind":"binary"}},{"name":"chunks","type":{"kind":"json"}},{"name":"data","type":{"kind":"json"}},{"name":"day","type":{"kind":"date"}},{"name":"fortune","type":{"kind":"decimal","precision":30,"scale":10}},{"name":"fresh","type":{"kind":"boolean"}},{"name":"hour","type":{"kind":"time"}},{"name":"initials","type":{"kind":"char","length":3}},{"name":"moment","type":{"kind":"timestamp"}},{"name":"moments","type":{"kind":"json"}},{"name":"own","type":{"kind":"native","types":{"sqlite":"INTEGER","postgres":"integer","mysql":"MEDIUMINT"}}},{"name":"price","type":{"kind":"decimal","precision":6,"scale":2}},{"name":"ratio","type":{"kind":"float"}},{"name":"size","type":{"kind":"enum","values":["small","large"]}},{"name":"small","type":{"kind":"smallint"}},{"name":"span","type":{"kind":"interval"}},{"name":"title","type":{"kind":"string","length":20}},{"name":"token","type":{"kind":"uuid"}},{"name":"whole","type":{"kind":"integer"}}]}');
REPLACE INTO clio_meta (name, value) VALUES ('table:cookie_flavor', '{"columns":[{"name":"cookie_id","type":{"kind":"id"},"role":"link"},{"name":"flavor_id","type":{"kind":"id"},"role":"link"},{"name":"position","type":{"kind":"integer"},"default":"0"}]}');
CREATE TABLE "baker" ("id" INTEGER PRIMARY KEY AUTOINCREMENT, "code" INTEGER NOT NULL, "status" INTEGER NOT NULL, "revision" INTEGER NOT NULL, "created_timestamp" TEXT NOT NULL, "created_userid" TEXT, "changed_timestamp" TEXT, "changed_userid" TEXT, "published_start_timestamp" TEXT, "published_userid" TEXT, "published_end_timestamp" TEXT, "archived_userid" TEXT, "name" TEXT NOT NULL);
CREATE UNIQUE INDEX "baker_code_status_unique_1ae8a566" ON "baker" ("code", "status");
CREATE INDEX "baker_published_end_timestamp_code_index_44c4570e" ON "baker" ("published_end_timestamp", "code");
CREATE UNIQUE INDEX "baker_name_live_9d4466a9" ON "baker" ("name") WHERE status BETWEEN 6 AND 9;
CREATE TABLE "jar" ("id" INTEGER PRIMARY KEY AUTOINCREMENT, "code" INTEGER NOT NULL, "status" INTEGER NOT NULL, "revision" INTEGER NOT NULL, "created_timestamp" TEXT NOT NULL, "created_userid" TEXT, "changed_timestamp" TEXT, "changed_userid" TEXT, "published_start_timestamp" TEXT, "published_userid" TEXT, "published_end_timestamp" TEXT, "archived_userid" TEXT, "name" TEXT NOT NULL, "baker_id" INTEGER, "parent_id" INTEGER, CONSTRAINT "jar_baker_id_fk_e4409474" FOREIGN KEY ("baker_id") REFERENCES "baker" (id), CONSTRAINT "jar_parent_id_fk_a33e9335" FOREIGN KEY ("parent_id") REFERENCES "jar" (id));
CREATE UNIQUE INDEX "jar_code_status_unique_214eb14a" ON "jar" ("code", "status");
CREATE INDEX "jar_published_end_timestamp_code_index_29d38302" ON "jar" ("published_end_timestamp", "code");
CREATE INDEX "jar_baker_id_key_da53a3d2" ON "jar" ("baker_id", "status", "published_start_timestamp", "published_end_timestamp");
CREATE INDEX "jar_parent_id_key_64b61d59" ON "jar" ("parent_id", "status", "published_start_timestamp", "published_end_timestamp");
CREATE UNIQUE INDEX "jar_name_live_6192dc35" ON "jar" ("name") WHERE status BETWEEN 6 AND 9;
CREATE TABLE "cookie" ("id" INTEGER PRIMARY KEY AUTOINCREMENT, "code" INTEGER NOT NULL, "status" INTEGER NOT NULL, "revision" INTEGER NOT NULL, "created_timestamp" TEXT NOT NULL, "created_userid" TEXT, "changed_timestamp" TEXT, "changed_userid" TEXT, "published_start_timestamp" TEXT, "published_userid" TEXT, "published_end_timestamp" TEXT, "archived_userid" TEXT, "name" TEXT NOT NULL, "price" NUMERIC NOT NULL DEFAULT 0.5, "jar_id" INTEGER NOT NULL, CONSTRAINT "cookie_jar_id_fk_4e63d741" FOREIGN KEY ("jar_id") REFERENCES "jar" (id));
CREATE UNIQUE INDEX "cookie_code_status_unique_9e033915" ON "cookie" ("code", "status");
CREATE INDEX "cookie_published_end_timestamp_code_index_e2bf4b0d" ON "cookie" ("published_end_timestamp", "code");
CREATE INDEX "cookie_jar_id_key_32badfcd" ON "cookie" ("jar_id", "status", "published_start_timestamp", "published_end_timestamp");
CREATE UNIQUE INDEX "cookie_jar_id_name_live_df9bab15" ON "cookie" ("jar_id", "name") WHERE status BETWEEN 6 AND 9;
CREATE INDEX "cookie_price_index_23fdae5a" ON "cookie" ("price");
CREATE TABLE "flavor" ("id" INTEGER PRIMARY KEY AUTOINCREMENT, "code" INTEGER NOT NULL, "status" INTEGER NOT NULL, "revision" INTEGER NOT NULL, "created_timestamp" TEXT NOT NULL, "created_userid" TEXT, "changed_timestamp" TEXT, "changed_userid" TEXT, "published_start_timestamp" TEXT, "published_userid" TEXT, "published_end_timestamp" TEXT, "archived_userid" TEXT, "name" TEXT NOT NULL);
CREATE UNIQUE INDEX "flavor_code_status_unique_42c9601f" ON "flavor" ("code", "status");
CREATE INDEX "flavor_published_end_timestamp_code_index_24d5c6e7" ON "flavor" ("published_end_timestamp", "code");
CREATE INDEX "flavor_name_index_2b8ec92c" ON "flavor" ("name");
CREATE TABLE "sample" ("id" INTEGER PRIMARY KEY AUTOINCREMENT, "code" INTEGER NOT NULL, "status" INTEGER NOT NULL, "revision" INTEGER NOT NULL, "created_timestamp" TEXT NOT NULL, "created_userid" TEXT, "changed_timestamp" TEXT, "changed_userid" TEXT, "published_start_timestamp" TEXT, "published_userid" TEXT, "published_end_timestamp" TEXT, "archived_userid" TEXT, "small" INTEGER, "whole" INTEGER, "big" INTEGER, "ratio" REAL, "span" INTEGER, "price" NUMERIC, "fortune" TEXT, "title" TEXT, "initials" TEXT, "body" TEXT, "token" TEXT, "size" TEXT, "fresh" INTEGER, "moment" TEXT, "day" TEXT, "hour" TEXT, "bytes" BLOB, "data" TEXT, "moments" TEXT, "bigs" TEXT, "chunks" TEXT, "own" INTEGER);
CREATE UNIQUE INDEX "sample_code_status_unique_6da2f79d" ON "sample" ("code", "status");
CREATE INDEX "sample_published_end_timestamp_code_index_67d7e1b5" ON "sample" ("published_end_timestamp", "code");
CREATE TABLE "cookie_flavor" ("cookie_id" INTEGER NOT NULL, "flavor_id" INTEGER NOT NULL, "position" INTEGER NOT NULL DEFAULT 0, PRIMARY KEY ("cookie_id", "flavor_id"), CONSTRAINT "cookie_flavor_cookie_id_fk_e88e2b11" FOREIGN KEY ("cookie_id") REFERENCES "cookie" (id), CONSTRAINT "cookie_flavor_flavor_id_fk_18a72893" FOREIGN KEY ("flavor_id") REFERENCES "flavor" (id));
CREATE INDEX "cookie_flavor_flavor_id_key_1134de37" ON "cookie_flavor" ("flavor_id", "cookie_id");
INSERT INTO baker ("id", "code", "status", "revision", "created_timestamp", "created_userid", "changed_timestamp", "changed_userid", "published_start_timestamp", "published_userid", "published_end_timestamp", "archived_userid", "name") VALUES
  (1, 1, 6, 1, '2025-01-01T12:00:00.250Z', 'editor-1', NULL, NULL, '2025-01-01T12:00:00.250Z', 'editor-1', NULL, NULL, 'Ann');
INSERT INTO jar ("id", "code", "status", "revision", "created_timestamp", "created_userid", "changed_timestamp", "changed_userid", "published_start_timestamp", "published_userid", "published_end_timestamp", "archived_userid", "name", "baker_id", "parent_id") VALUES
  (1, 1, 1000, 1, '2025-01-01T12:00:00.250Z', 'editor-1', NULL, NULL, '2025-01-01T12:00:00.250Z', 'editor-1', '2025-01-02T12:00:00.250Z', 'editor-2', 'Pantry', 1, NULL),
  (2, 2, 8, 1, '2025-01-01T12:00:00.250Z', 'editor-1', NULL, NULL, '2025-01-01T12:00:00.250Z', 'editor-1', NULL, NULL, 'Attic', NULL, NULL),
  (3, 3, 9, 1, '2025-01-01T12:00:00.250Z', 'editor-1', NULL, NULL, '2025-01-01T12:00:00.250Z', 'editor-1', NULL, NULL, 'Cellar', NULL, NULL),
  (4, 4, 1000, 1, '2025-01-01T12:00:00.250Z', 'editor-1', NULL, NULL, '2025-01-01T12:00:00.250Z', 'editor-1', '2025-01-02T12:00:00.250Z', 'editor-2', 'Shed', NULL, NULL),
  (5, 1, 7, 2, '2025-01-02T12:00:00.250Z', 'editor-2', '2025-01-02T12:00:00.250Z', 'editor-2', '2025-01-02T12:00:00.250Z', 'editor-2', NULL, NULL, 'Kitchen', 1, NULL),
  (7, 1, 1, 2, '2025-01-03T12:00:00.250Z', 'editor-3', '2025-01-02T12:00:00.250Z', 'editor-2', NULL, NULL, NULL, NULL, 'Larder', 1, NULL),
  (8, 2, 2, 1, '2025-01-03T12:00:00.250Z', 'editor-3', NULL, NULL, NULL, NULL, NULL, NULL, 'Attic', NULL, NULL),
  (9, 3, 3, 1, '2025-01-03T12:00:00.250Z', 'editor-3', NULL, NULL, NULL, NULL, NULL, NULL, 'Cellar', NULL, NULL),
  (10, 5, 0, 1, '2025-01-03T12:00:00.250Z', 'editor-3', NULL, NULL, NULL, NULL, NULL, NULL, 'Porch', NULL, 2);
INSERT INTO cookie ("id", "code", "status", "revision", "created_timestamp", "created_userid", "changed_timestamp", "changed_userid", "published_start_timestamp", "published_userid", "published_end_timestamp", "archived_userid", "name", "price", "jar_id") VALUES
  (1, 1, 1000, 1, '2025-01-01T12:00:00.250Z', 'editor-1', NULL, NULL, '2025-01-01T12:00:00.250Z', 'editor-1', '2025-01-02T12:00:00.250Z', 'editor-2', 'Oat', 0.5, 1),
  (2, 1, 7, 1, '2025-01-02T12:00:00.250Z', 'editor-2', NULL, NULL, '2025-01-02T12:00:00.250Z', 'editor-2', NULL, NULL, 'Oat', 0.5, 5),
  (3, 2, 7, 1, '2025-01-02T12:00:00.250Z', 'editor-2', NULL, NULL, '2025-01-02T12:00:00.250Z', 'editor-2', NULL, NULL, 'Rye', 2, 5),
  (4, 1, 1, 1, '2025-01-03T12:00:00.250Z', 'editor-3', NULL, NULL, NULL, NULL, NULL, NULL, 'Oat', 0.5, 7),
  (5, 2, 1, 1, '2025-01-03T12:00:00.250Z', 'editor-3', NULL, NULL, NULL, NULL, NULL, NULL, 'Rye', 2, 7);
INSERT INTO flavor ("id", "code", "status", "revision", "created_timestamp", "created_userid", "changed_timestamp", "changed_userid", "published_start_timestamp", "published_userid", "published_end_timestamp", "archived_userid", "name") VALUES
  (1, 1, 6, 1, '2025-01-01T12:00:00.250Z', 'editor-1', NULL, NULL, '2025-01-01T12:00:00.250Z', 'editor-1', NULL, NULL, 'Honey'),
  (2, 2, 6, 1, '2025-01-01T12:00:00.250Z', 'editor-1', NULL, NULL, '2025-01-01T12:00:00.250Z', 'editor-1', NULL, NULL, 'Salt');
INSERT INTO cookie_flavor ("cookie_id", "flavor_id", "position") VALUES
  (1, 1, 2),
  (1, 2, 1),
  (2, 1, 2),
  (2, 2, 1),
  (4, 1, 2),
  (4, 2, 1);
INSERT INTO sample ("id", "code", "status", "revision", "created_timestamp", "created_userid", "changed_timestamp", "changed_userid", "published_start_timestamp", "published_userid", "published_end_timestamp", "archived_userid", "small", "whole", "big", "ratio", "span", "price", "fortune", "title", "initials", "body", "token", "size", "fresh", "moment", "day", "hour", "bytes", "data", "moments", "bigs", "chunks", "own") VALUES
  (1, 1, 6, 1, '2025-01-01T12:00:00.250Z', 'editor-1', NULL, NULL, '2025-01-01T12:00:00.250Z', 'editor-1', NULL, NULL, -32768, 2147483647, 9223372036854775807, 0.375, 1099511627776, -12.5, '12345678901234567890.0123456789', 'Crème 🍪 it''s ', 'ab', 'a\b
"c"', 'a0000000-0000-1000-8000-00000000000f', 'large', 1, '1969-12-31T23:59:59.999Z', '2024-02-29', '23:59:59.120', X'0027FF', '{"a":[1,null,"é"]}', '["2001-02-03T04:05:06.007Z"]', '["-9223372036854775808"]', '["01fe"]', 7),
  (2, 2, 6, 1, '2025-01-01T12:00:00.250Z', 'editor-1', NULL, NULL, '2025-01-01T12:00:00.250Z', 'editor-1', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
INSERT INTO clio_release ("id", "name", "due_timestamp", "created_userid", "deep", "objects", "state", "reason", "finished_timestamp") VALUES
  (1, 'Spring', '2025-01-09T12:00:00.250Z', 'editor-3', 0, '[{"table":"jar","code":1}]', 'pending', NULL, NULL);
INSERT INTO clio_sequence VALUES ('baker', 1);
INSERT INTO clio_sequence VALUES ('clio_release', 1);
INSERT INTO clio_sequence VALUES ('cookie', 2);
INSERT INTO clio_sequence VALUES ('flavor', 2);
INSERT INTO clio_sequence VALUES ('jar', 5);
INSERT INTO clio_sequence VALUES ('sample', 2);
INSERT INTO clio_sequence VALUES ('ticket', 3);
UPDATE sqlite_sequence SET seq = 1 WHERE name = 'baker';
UPDATE sqlite_sequence SET seq = 10 WHERE name = 'jar';
UPDATE sqlite_sequence SET seq = 2 WHERE name = 'flavor';
UPDATE sqlite_sequence SET seq = 2 WHERE name = 'sample';
UPDATE sqlite_sequence SET seq = 5 WHERE name = 'cookie';
