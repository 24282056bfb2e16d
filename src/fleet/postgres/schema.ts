/** The number of the tables' format. The functions are part of it, so a change of either must raise it, and migrate. */
export const FORMAT = 1;

/** The error codes that the functions raise. */
export const OTHER_FORMAT = "VR001";
export const LEASE_EXPIRED = "VR002";
export const BEING_RESTORED = "VR003";

/**
 * Makes the tables and functions, unless they exist. It is one statement, so it takes effect whole or not at all. It has
 * no parameter, and nothing of a user's is ever put into it.
 */
export const SCHEMA = `-- The tables of Verano's fleets, format ${FORMAT}. Running this again changes nothing.
-- A role that does not own them needs:
--   GRANT USAGE ON SCHEMA verano TO the_role;
--   GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA verano TO the_role;
--   GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA verano TO the_role;
DO $schema$
BEGIN
  SET LOCAL lock_timeout = '2s';
  -- Concurrent CREATEs fail even with IF NOT EXISTS. The number spells "verano".
  PERFORM pg_advisory_xact_lock(x'766572616e6f'::bigint);
  IF EXISTS (SELECT FROM pg_tables WHERE schemaname = 'verano' AND tablename = 'format') THEN
    IF EXISTS (SELECT FROM verano.format WHERE number <> ${FORMAT}) THEN
      RAISE '%', (SELECT max(number) FROM verano.format) USING ERRCODE = '${OTHER_FORMAT}';
    END IF;
    RETURN;
  END IF;
  -- IF NOT EXISTS would need the right to create a schema, even where there is one.
  IF NOT EXISTS (SELECT FROM pg_namespace WHERE nspname = 'verano') THEN
    CREATE SCHEMA verano;
  END IF;

  CREATE TABLE verano.format (number integer PRIMARY KEY);
  INSERT INTO verano.format VALUES (${FORMAT});

  -- The writes of a fleet take turns at its row. With a sequence, revision 2 could become visible before 1.
  CREATE TABLE verano.fleets (name text COLLATE "C" PRIMARY KEY, revision bigint NOT NULL);

  CREATE TABLE verano.leases (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    fleet text COLLATE "C" NOT NULL,
    term interval NOT NULL,
    renewed timestamptz NOT NULL,
    server_start timestamptz NOT NULL
  );
  CREATE INDEX ON verano.leases (fleet);

  -- A value is UTF-8, kept as bytes so that the database's encoding does not matter.
  CREATE TABLE verano.entries (
    fleet text COLLATE "C",
    key text COLLATE "C",
    value bytea NOT NULL,
    created bigint NOT NULL,
    modified bigint NOT NULL,
    lease uuid REFERENCES verano.leases ON DELETE CASCADE,
    PRIMARY KEY (fleet, key)
  );
  CREATE INDEX ON verano.entries (lease);

  -- Nobody could renew a lease while the server was down, so one from an earlier start counts as alive.
  CREATE FUNCTION verano.is_alive(lease verano.leases) RETURNS boolean LANGUAGE sql STABLE AS $$
    SELECT lease.server_start <> pg_postmaster_start_time() OR lease.renewed + lease.term > statement_timestamp()
  $$;

  -- On a read-only server nobody can renew a lease, so even a read would mislead.
  CREATE FUNCTION verano.require_usable(format_ integer) RETURNS void LANGUAGE plpgsql STABLE AS $$
  DECLARE
    stored integer := (SELECT max(number) FROM verano.format);
  BEGIN
    IF stored IS NULL THEN
      RAISE 'the table verano.format is empty, as it is in the middle of a restore' USING ERRCODE = '${BEING_RESTORED}';
    ELSIF stored <> format_ THEN
      RAISE '%', stored USING ERRCODE = '${OTHER_FORMAT}';
    ELSIF current_setting('transaction_read_only')::boolean THEN
      RAISE 'the server is read-only' USING ERRCODE = 'read_only_sql_transaction';
    END IF;
  END $$;

  -- The entries for {"get": key} or {"getAll": prefix}, with values in base 64.
  CREATE FUNCTION verano.find(fleet_ text, operation jsonb) RETURNS jsonb LANGUAGE plpgsql STABLE AS $$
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

  -- Waits for the fleet's turn, and gives the next revision. The first write after a restart renews all leases.
  CREATE FUNCTION verano.begin_write(format_ integer, fleet_ text) RETURNS bigint LANGUAGE plpgsql AS $$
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

  -- It writes only once after a restart, to start the leases' terms. Else a dead push would bar all others for good where
  -- no member runs. All leases of a fleet have the same server_start.
  CREATE FUNCTION verano.read(format_ integer, fleet_ text, operations jsonb) RETURNS jsonb
  LANGUAGE plpgsql SET lock_timeout = '2s' AS $$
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

  -- Takes {"conditions", "success", "failure"}, and runs the one list if all conditions hold, and else the other.
  CREATE FUNCTION verano.write(format_ integer, fleet_ text, request jsonb) RETURNS jsonb
  LANGUAGE plpgsql SET lock_timeout = '2s' AS $$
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
          RAISE 'the lease has expired' USING ERRCODE = '${LEASE_EXPIRED}';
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

  CREATE FUNCTION verano.grant_lease(format_ integer, fleet_ text, seconds integer) RETURNS jsonb
  LANGUAGE plpgsql SET lock_timeout = '2s' AS $$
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

  -- Holders renew every 2 s. If none has for 5 s, and now one does, the server was frozen or out of reach. Then every lease
  -- that was alive when the silence began gets a full term; else a push would find few members, and have no waves.
  CREATE FUNCTION verano.renew_lease(format_ integer, fleet_ text, id_ uuid) RETURNS jsonb
  LANGUAGE plpgsql SET lock_timeout = '2s' AS $$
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

  CREATE FUNCTION verano.revoke_lease(format_ integer, fleet_ text, id_ uuid) RETURNS jsonb
  LANGUAGE plpgsql SET lock_timeout = '2s' AS $$
  BEGIN
    PERFORM verano.begin_write(format_, fleet_);
    DELETE FROM verano.leases WHERE id = id_;
    RETURN to_jsonb(FOUND);
  END $$;
END
$schema$;`;
