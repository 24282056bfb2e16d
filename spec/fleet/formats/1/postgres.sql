SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE SCHEMA verano;

CREATE FUNCTION verano.begin_write(format_ integer, fleet_ text) RETURNS bigint
    LANGUAGE plpgsql
    AS $$
  DECLARE
    revision_ bigint;
  BEGIN
    PERFORM verano.require_usable(format_);
    INSERT INTO verano.fleets AS f VALUES (fleet_, 1)
    ON CONFLICT (name) DO UPDATE SET revision = f.revision + 1
    RETURNING f.revision INTO revision_;
    UPDATE verano.leases SET renewed = statement_timestamp(), server_start = pg_postmaster_start_time()
    WHERE fleet = fleet_ AND server_start <> pg_postmaster_start_time();
    RETURN revision_;
  END $$;

CREATE FUNCTION verano.find(fleet_ text, operation jsonb) RETURNS jsonb
    LANGUAGE plpgsql STABLE
    AS $$
  DECLARE
    first_ text := coalesce(operation ->> 'get', operation ->> 'getAll');
    last_ text := coalesce(operation ->> 'get', (SELECT max(key) FROM verano.entries WHERE fleet = fleet_));
  BEGIN
    RETURN (
      SELECT coalesce(jsonb_agg(jsonb_build_object(
        'key', e.key, 'value', encode(e.value, 'base64'), 'created', e.created, 'modified', e.modified, 'lease', e.lease
      ) ORDER BY e.key), '[]')
      FROM verano.entries e
      WHERE e.fleet = fleet_ AND e.key BETWEEN first_ AND last_ AND starts_with(e.key, first_)
        AND (e.lease IS NULL OR (SELECT verano.is_alive(l) FROM verano.leases l WHERE l.id = e.lease))
    );
  END $$;

CREATE FUNCTION verano.grant_lease(format_ integer, fleet_ text, seconds integer) RETURNS jsonb
    LANGUAGE plpgsql
    SET lock_timeout TO '2s'
    AS $$
  DECLARE
    id_ uuid;
  BEGIN
    PERFORM verano.begin_write(format_, fleet_);
    DELETE FROM verano.leases l WHERE l.fleet = fleet_ AND NOT verano.is_alive(l);
    INSERT INTO verano.leases (fleet, term, renewed, server_start)
    VALUES (fleet_, make_interval(secs => seconds), statement_timestamp(), pg_postmaster_start_time())
    RETURNING id INTO id_;
    RETURN to_jsonb(id_);
  END $$;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE verano.leases (
    id uuid DEFAULT gen_random_uuid() NOT NULL,
    fleet text NOT NULL COLLATE pg_catalog."C",
    term interval NOT NULL,
    renewed timestamp with time zone NOT NULL,
    server_start timestamp with time zone NOT NULL
);

CREATE FUNCTION verano.is_alive(lease verano.leases) RETURNS boolean
    LANGUAGE sql STABLE
    AS $$
    SELECT lease.server_start <> pg_postmaster_start_time() OR lease.renewed + lease.term > statement_timestamp()
  $$;

CREATE FUNCTION verano.read(format_ integer, fleet_ text, operations jsonb) RETURNS jsonb
    LANGUAGE plpgsql
    SET lock_timeout TO '2s'
    AS $$
  BEGIN
    PERFORM verano.require_usable(format_);
    IF (SELECT server_start FROM verano.leases WHERE fleet = fleet_ LIMIT 1) <> pg_postmaster_start_time() THEN
      PERFORM verano.begin_write(format_, fleet_);
    END IF;
    -- This is one statement and find is STABLE, so all operations see one moment.
    RETURN (
      SELECT jsonb_build_object('succeeded', true, 'entries', coalesce(jsonb_agg(e.entry ORDER BY o.place, e.place), '[]'))
      FROM jsonb_array_elements(operations) WITH ORDINALITY o (operation, place),
        jsonb_array_elements(verano.find(fleet_, o.operation)) WITH ORDINALITY e (entry, place)
    );
  END $$;

CREATE FUNCTION verano.renew_lease(format_ integer, fleet_ text, id_ uuid) RETURNS jsonb
    LANGUAGE plpgsql
    SET lock_timeout TO '2s'
    AS $$
  DECLARE
    silent_since constant timestamptz := statement_timestamp() - interval '5 s';
    last_ timestamptz;
    is_untidy boolean;
  BEGIN
    PERFORM verano.require_usable(format_);
    SELECT max(l.renewed), bool_or(l.server_start <> pg_postmaster_start_time() OR NOT verano.is_alive(l))
    INTO last_, is_untidy FROM verano.leases l WHERE l.fleet = fleet_;
    IF is_untidy OR last_ < silent_since THEN
      PERFORM verano.begin_write(format_, fleet_);
      UPDATE verano.leases SET renewed = statement_timestamp()
      WHERE fleet = fleet_ AND last_ < silent_since AND renewed < silent_since AND renewed + term > last_;
      DELETE FROM verano.leases l WHERE l.fleet = fleet_ AND NOT verano.is_alive(l);
    END IF;
    -- A statement that was held up must not undo a later renewal.
    UPDATE verano.leases l SET renewed = greatest(l.renewed, statement_timestamp()) WHERE l.id = id_ AND verano.is_alive(l);
    RETURN to_jsonb(FOUND);
  END $$;

CREATE FUNCTION verano.require_usable(format_ integer) RETURNS void
    LANGUAGE plpgsql STABLE
    AS $$
  DECLARE
    stored integer := (SELECT max(number) FROM verano.format);
  BEGIN
    IF stored IS NULL THEN
      RAISE 'the table verano.format is empty, as it is in the middle of a restore' USING ERRCODE = 'VR003';
    ELSIF stored <> format_ THEN
      RAISE '%', stored USING ERRCODE = 'VR001';
    ELSIF current_setting('transaction_read_only')::boolean THEN
      RAISE 'the server is read-only' USING ERRCODE = 'read_only_sql_transaction';
    END IF;
  END $$;

CREATE FUNCTION verano.revoke_lease(format_ integer, fleet_ text, id_ uuid) RETURNS jsonb
    LANGUAGE plpgsql
    SET lock_timeout TO '2s'
    AS $$
  BEGIN
    PERFORM verano.begin_write(format_, fleet_);
    DELETE FROM verano.leases WHERE id = id_;
    RETURN to_jsonb(FOUND);
  END $$;

CREATE FUNCTION verano.write(format_ integer, fleet_ text, request jsonb) RETURNS jsonb
    LANGUAGE plpgsql
    SET lock_timeout TO '2s'
    AS $$
  DECLARE
    revision_ bigint := verano.begin_write(format_, fleet_);
    succeeded boolean := true;
    entries_ jsonb := '[]';
    item jsonb;
    field text;
  BEGIN
    -- A holder's write ends a silence, as its renewal does. Else it would drop the holder's own key as expired.
    FOR item IN SELECT jsonb_array_elements(request -> 'success') LOOP
      PERFORM verano.renew_lease(format_, fleet_, l.id)
      FROM verano.leases l WHERE l.id = (item ->> 'lease')::uuid AND NOT verano.is_alive(l);
    END LOOP;
    FOR item IN SELECT jsonb_array_elements((request -> 'conditions') || (request -> 'success') || (request -> 'failure')) LOOP
      DELETE FROM verano.entries e
      WHERE e.fleet = fleet_ AND e.key = coalesce(item ->> 'key', item ->> 'put')
        AND NOT (SELECT verano.is_alive(l) FROM verano.leases l WHERE l.id = e.lease);
    END LOOP;
    FOR item IN SELECT jsonb_array_elements(request -> 'conditions') LOOP
      field := CASE WHEN item ? 'created' THEN 'created' ELSE 'modified' END;
      succeeded := succeeded AND (item ->> field)::bigint = coalesce((
        SELECT CASE field WHEN 'created' THEN e.created ELSE e.modified END
        FROM verano.entries e WHERE e.fleet = fleet_ AND e.key = item ->> 'key'
      ), 0);
    END LOOP;
    FOR item IN SELECT jsonb_array_elements(request -> CASE WHEN succeeded THEN 'success' ELSE 'failure' END) LOOP
      IF item ? 'put' THEN
        IF item ? 'lease' AND NOT EXISTS (
          SELECT FROM verano.leases l WHERE l.id = (item ->> 'lease')::uuid AND verano.is_alive(l)
        ) THEN
          RAISE 'the lease has expired' USING ERRCODE = 'VR002';
        END IF;
        INSERT INTO verano.entries
        VALUES (fleet_, item ->> 'put', decode(item ->> 'value', 'base64'), revision_, revision_, (item ->> 'lease')::uuid)
        ON CONFLICT (fleet, key) DO UPDATE SET value = excluded.value, modified = revision_, lease = excluded.lease;
      ELSIF item ? 'delete' THEN
        DELETE FROM verano.entries WHERE fleet = fleet_ AND key = item ->> 'delete';
      ELSE
        entries_ := entries_ || verano.find(fleet_, item);
      END IF;
    END LOOP;
    RETURN jsonb_build_object('succeeded', succeeded, 'entries', entries_);
  END $$;

CREATE TABLE verano.entries (
    fleet text NOT NULL COLLATE pg_catalog."C",
    key text NOT NULL COLLATE pg_catalog."C",
    value bytea NOT NULL,
    created bigint NOT NULL,
    modified bigint NOT NULL,
    lease uuid
);

CREATE TABLE verano.fleets (
    name text NOT NULL COLLATE pg_catalog."C",
    revision bigint NOT NULL
);

CREATE TABLE verano.format (
    number integer NOT NULL
);

INSERT INTO verano.entries VALUES ('orders', 'releases/0000000012', '\x7b0a202022666f726d6174223a20312c0a20202272656c65617365223a2031322c0a20202268617368223a202266376236666330316235333631383337306432353065333432376439663735633038356261616139326233636431346562623438316632326333636130346632222c0a20202266696c6573223a207b0a20202020226170702e70726f70657274696573223a2022646d5679595735764c6d6c74634739796444317462334a6c4c33427961574e6c6379357163323975436d64795a5756306157356e505764797737786c656d6b4b222c0a20202020226d6f72652f7072696365732e6a736f6e223a2022657941695a476c7a59323931626e51694f6941794d43423943673d3d222c0a20202020227175616c6966696572732e786d6c223a202250474e7359584e7a5a584d2b50474e7359584e7a4947356862575539496c427961574e70626d6369506a78786457467361575a705a58492b633246735a5477766358566862476c6d61575679506a77765932786863334d2b5043396a6247467a6332567a50676f3d220a20207d0a7d0a', 1, 1, NULL);
INSERT INTO verano.entries VALUES ('orders', 'state/head', '\x7b0a202022666f726d6174223a20312c0a20202272656c65617365223a2031322c0a20202268617368223a202266376236666330316235333631383337306432353065333432376439663735633038356261616139326233636431346562623438316632326333636130346632222c0a20202270726576696f7573223a2031302c0a2020226c617374223a2031330a7d0a', 2, 2, NULL);
INSERT INTO verano.entries VALUES ('orders', 'history/0000000012', '\x7b0a202022666f726d6174223a20312c0a20202272656c65617365223a2031322c0a20202268617368223a202266376236666330316235333631383337306432353065333432376439663735633038356261616139326233636431346562623438316632326333636130346632222c0a2020226964223a2022707573682d61222c0a2020226174223a2022323032362d30332d30315430393a33303a30302e3030305a222c0a202022617574686f72223a20226465706c6f796572406369222c0a2020226d657373616765223a202273616c6520707269636573222c0a2020226f7574636f6d65223a2022737461626c65220a7d0a', 1, 2, NULL);
INSERT INTO verano.entries VALUES ('orders', 'state/rollout', '\x7b0a202022666f726d6174223a20312c0a20202272656c65617365223a2031322c0a20202268617368223a202266376236666330316235333631383337306432353065333432376439663735633038356261616139326233636431346562623438316632326333636130346632222c0a2020226964223a2022707573682d61222c0a202022617574686f72223a20226465706c6f796572406369222c0a2020227374616765223a202277617665222c0a20202272656865617273655570546f223a2039302c0a202022737761705570546f223a2034312c0a202022636f6e6669726d223a20320a7d0a', 4, 4, '13b53bf2-cae2-4970-9ad7-34cd70853667');
INSERT INTO verano.entries VALUES ('orders', 'members/started/web-1-4242-0a1b2c', '\x7b0a202022666f726d6174223a20312c0a20202272656c65617365223a2031322c0a20202268617368223a202266376236666330316235333631383337306432353065333432376439663735633038356261616139326233636431346562623438316632326333636130346632222c0a2020226964223a20227765622d312d343234322d306131623263222c0a202022686f7374223a20227765622d31222c0a202022706964223a20343234322c0a202022737461626c65223a2031302c0a2020226865616c746879223a2066616c73652c0a2020226661696c75726573223a205b7b2022636f6d706f6e656e74223a20224d61696c222c20226d657373616765223a20225468652070726f6265206f66204d61696c206661696c65643a2074696d656f757422207d5d2c0a2020226572726f72223a207b2022636f6465223a20224241445f46494c45222c20226d657373616765223a2022497420726566757365732072656c656173652031302e22207d2c0a2020226c656674223a20747275652c0a202022747269616c223a207b0a20202020226964223a2022707573682d61222c0a20202020226661696c696e67223a205b7b2022636f6d706f6e656e74223a20224d61696c222c20226d657373616765223a20225468652070726f6265206f66204d61696c206661696c65643a2074696d656f757422207d5d2c0a2020202022756e6170706c696564223a205b22536572766572225d2c0a20202020226572726f72223a207b2022636f6465223a20224255494c445f4641494c4544222c20226d657373616765223a20225468652070726f6265206f66204461746162617365206661696c65642e22207d2c0a2020202022636f6e6669726d6564223a20312c0a202020202264726f70706564223a20747275650a20207d0a7d0a', 4, 4, '13b53bf2-cae2-4970-9ad7-34cd70853667');
INSERT INTO verano.entries VALUES ('mail', 'state/head', '\x7b0a202022666f726d6174223a20312c0a20202272656c65617365223a2031322c0a20202268617368223a202266376236666330316235333631383337306432353065333432376439663735633038356261616139326233636431346562623438316632326333636130346632222c0a20202270726576696f7573223a2031302c0a2020226c617374223a2031330a7d0a', 1, 1, NULL);

INSERT INTO verano.fleets VALUES ('orders', 4);
INSERT INTO verano.fleets VALUES ('mail', 1);

INSERT INTO verano.format VALUES (1);

INSERT INTO verano.leases VALUES ('13b53bf2-cae2-4970-9ad7-34cd70853667', 'orders', '00:00:10', '2026-12-24 23:43:47.141865+00', '2026-12-24 23:43:46.345342+00');

ALTER TABLE ONLY verano.entries
    ADD CONSTRAINT entries_pkey PRIMARY KEY (fleet, key);

ALTER TABLE ONLY verano.fleets
    ADD CONSTRAINT fleets_pkey PRIMARY KEY (name);

ALTER TABLE ONLY verano.format
    ADD CONSTRAINT format_pkey PRIMARY KEY (number);

ALTER TABLE ONLY verano.leases
    ADD CONSTRAINT leases_pkey PRIMARY KEY (id);

CREATE INDEX entries_lease_idx ON verano.entries USING btree (lease);

CREATE INDEX leases_fleet_idx ON verano.leases USING btree (fleet);

ALTER TABLE ONLY verano.entries
    ADD CONSTRAINT entries_lease_fkey FOREIGN KEY (lease) REFERENCES verano.leases(id) ON DELETE CASCADE;
