// Only compiled, by types.test.ts.
import type { Session } from '@clio/core'
import { type Database, instances, kysely, view } from '@clio/kysely'
import type { Generated, Kysely } from 'kysely'
import { cookieFlavors, cookies, Jar, jars, type Money, samples, tables } from './shop'

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
declare function is<Expected>(): <Actual>(
  value: Actual,
  ...mismatch: Same<Actual, Expected> extends true ? [] : [never]
) => void

interface Others {
  audit: { id: Generated<number>; name: string }
}

export async function usage(session: Session) {
  const k = kysely<typeof tables, Others>(session, tables)
  is<Kysely<Database<typeof tables> & Others>>()(k)

  const sample = await kysely(session, { samples }).selectFrom('samples').selectAll().executeTakeFirstOrThrow()
  is<bigint>()(sample.big)
  is<string>()(sample.price)
  is<Money>()(sample.cost)
  is<Date[]>()(sample.moments)
  is<Date | null>()(sample.publishedStartTimestamp)
  is<'s' | 'l'>()(sample.size)

  const [row] = await k
    .selectFrom(view(jars).published.as('j'))
    .leftJoin(view(cookies).asOf(new Date()).as('c'), 'c.jarId', 'j.id')
    .innerJoin('cookieFlavors as link', 'link.cookieId', 'c.id')
    .select((eb) => ['j.id', 'c.price as cost', 'link.isMain', eb.fn.max('j.createdTimestamp').as('latest')])
    .execute()
  is<{ id: number; cost: string | null; isMain: boolean; latest: Date }>()(row)
  is<Jar[]>()(await instances(session, Jar, [row]))

  k.insertInto('audit').values({ name: 'fine' })
  // @ts-expect-error Clio's tables cannot be written to.
  k.updateTable('jars').set({ name: 'x' })
  // @ts-expect-error Nor can they take new rows.
  k.insertInto('jars').values({ name: 'x' })
  // @ts-expect-error A timestamp is compared with a Date.
  k.selectFrom('samples').where('moment', '>', '2020-01-01')
  // @ts-expect-error Columns go by their properties.
  k.selectFrom('cookies').select('jar_id')
  // @ts-expect-error A pivot has no status.
  k.selectFrom('cookieFlavors').select('status')
  // @ts-expect-error A pivot has no views.
  view(cookieFlavors)
  // @ts-expect-error A row needs its id.
  instances(session, Jar, [{ name: 'x' }])
}
