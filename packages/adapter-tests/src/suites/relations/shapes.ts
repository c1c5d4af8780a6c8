import { DeleteError, PublishError, RevertError, type Session, ValidationError } from '@clio/core'
import { describe, expect } from 'vitest'
import type { Harness } from '../../harness'
import { Fan, Fine, Player, refused, scenarios, Team } from '../fixtures/club'
import * as shop from '../fixtures/shop'
import { countRows, DRAFTING, fails, keys, labels, names, stored } from '../fixtures/support'

function newTeam(session: Session, name: string, playerName: string) {
  const team = session.add(new Team({ name }))
  const player = new Player({ name: playerName })
  team.players.add(player)
  return { team, player }
}

/** A fine that the team Reds and the player Bob, of another team, own together. */
async function sharedFine(session: Session) {
  const reds = newTeam(session, 'Reds', 'Ann').team
  const { team: blues, player: bob } = newTeam(session, 'Blues', 'Bob')
  const fine = new Fine({ name: 'Late' })
  reds.fines.add(fine)
  bob.fines.add(fine)
  await session.flush()
  return { reds, blues, bob, fine }
}

/** Jars that each own the next. */
function chain(session: Session, ...jarNames: string[]) {
  const jars = session.add(jarNames.map((name) => new shop.Jar({ name })))
  for (const [index, jar] of jars.slice(1).entries()) jar.parent.set(jars[index])
  return jars
}

export function shapeSuite(harness: Harness): void {
  const scenario = scenarios(harness)
  const shopScenario = shop.scenarios(harness)

  describe('several owners', () => {
    scenario('the child goes live only when all its owners have', async (session) => {
      const { reds, blues, fine } = await sharedFine(session)
      await refused(session, () => reds.publish(), PublishError, 'player 2')
      await session.publish([reds, blues])
      expect(fine.isPublished()).toBe(true)
    })

    scenario('each owner copies it once, and each key is kept right', async (session) => {
      const { reds, blues } = await sharedFine(session)
      await session.publish([reds, blues])
      await reds.edit()
      expect((await keys(session, 'fine', 'player_id', 'player'))[0]).toBe('Late EDITABLE > Bob PUBLISHED')
      await blues.edit()
      expect((await keys(session, 'fine', 'player_id', 'player'))[0]).toBe('Late EDITABLE > Bob EDITABLE')
      await reds.publish()
      expect((await keys(session, 'fine', 'player_id', 'player'))[0]).toBe('Late PUBLISHED > Bob UNDER_EDIT')
      await blues.publish()
      expect(await keys(session, 'fine', 'player_id', 'player')).toEqual([
        'Late PUBLISHED > Bob PUBLISHED',
        'Late ARCHIVED > Bob ARCHIVED',
      ])
    })

    scenario('a child reached by two paths is copied once, and points at both drafts', async (session) => {
      const { team, player } = newTeam(session, 'Reds', 'Ann')
      const fine = new Fine({ name: 'Late' })
      team.fines.add(fine)
      player.fines.add(fine)
      await (await team.publish()).edit()
      expect(await stored(session, 'fine')).toEqual(['Late EDITABLE', 'Late UNDER_EDIT'])
      expect((await keys(session, 'fine', 'team_id', 'team'))[0]).toBe('Late EDITABLE > Reds EDITABLE')
      expect((await keys(session, 'fine', 'player_id', 'player'))[0]).toBe('Late EDITABLE > Ann EDITABLE')
    })

    scenario('it stays marked while any owner is', async (session) => {
      const { reds, blues, fine } = await sharedFine(session)
      await session.publish([reds, blues])
      await session.delete([reds, blues])
      await reds.revert()
      expect(await stored(session, 'fine')).toEqual(['Late DELETED', 'Late UNDER_DELETE'])
      await refused(session, () => fine.revert(), RevertError, 'player 2')
      await blues.revert()
      expect(await stored(session, 'fine')).toEqual(['Late PUBLISHED'])
    })
  })

  describe('a table that owns itself', () => {
    shopScenario('is edited, published and deleted at every depth', async (session) => {
      const [top, , bottom] = chain(session, 'A', 'B', 'C')
      shop.addCookie(bottom, 'Oat')
      const draft = await (await top.publish()).edit()
      expect(await keys(session, 'jar', 'parent_id', 'jar')).toEqual([
        'B EDITABLE > A EDITABLE',
        'B UNDER_EDIT > A UNDER_EDIT',
        'C EDITABLE > B EDITABLE',
        'C UNDER_EDIT > B UNDER_EDIT',
      ])
      await (await (await draft.publish()).delete())?.publish()
      expect(await session.query(shop.Jar).archived.count()).toBe(6)
      expect(await stored(session, 'cookie')).toEqual(['Oat ARCHIVED', 'Oat ARCHIVED+1'])
    })

    shopScenario('a chain of drafts is removed in one go, whatever the order of its ids', async (session) => {
      const [a, b, c] = session.add(['A', 'B', 'C'].map((name) => new shop.Jar({ name })))
      await session.flush()
      a.parent.set(b)
      c.parent.set(a)
      await b.revert()
      expect(await stored(session, 'jar')).toEqual([])
    })

    shopScenario('a save that makes an object own itself is refused', async (session) => {
      const [top, , bottom] = chain(session, 'A', 'B', 'C')
      const draft = await (await top.publish()).update()
      for (const owner of [top, bottom]) {
        await fails(() => {
          draft.parent.set(owner)
          return session.flush()
        }, ValidationError)
        await session.refresh(draft)
      }
      expect(draft.parentId).toBeNull()
    })

    shopScenario('new objects cannot own each other', async (session) => {
      const [a, b] = chain(session, 'A', 'B')
      await fails(() => {
        a.parent.set(b)
        return session.flush()
      }, ValidationError)
      a.parent.set(null)
      expect(await keys(session, 'jar', 'parent_id', 'jar')).toEqual(['B NEW > A NEW'])
    })

    shopScenario('owner and child change places, but not by half', async (session) => {
      const [outer, inner] = chain(session, 'Outer', 'Inner')
      await outer.publish()
      ;(await inner.update()).parent.set(null)
      ;(await outer.update()).parent.set(inner)
      await shop.refused(session, () => outer.publish(), PublishError, 'jar ')
      const [, top] = await session.publish([outer, inner])
      expect(await names(top.children.published)).toEqual(['Outer'])
    })
  })

  describe('cycles of references', () => {
    scenario('two new objects that refer to each other go live together, and not alone', async (session) => {
      const [ann, bob] = session.add([new Fan({ name: 'Ann' }), new Fan({ name: 'Bob' })])
      ann.partner.set(bob)
      bob.partner.set(ann)
      await refused(session, () => ann.publish(), PublishError, 'fan 2')
      await refused(session, () => ann.delete(), DeleteError, 'fan 2')
      await session.publish([ann, bob])
      expect(await keys(session, 'fan', 'partner_id', 'fan')).toEqual([
        'Ann PUBLISHED > Bob PUBLISHED',
        'Bob PUBLISHED > Ann PUBLISHED',
      ])
      expect([ann.revision, bob.revision]).toEqual([1, 1])
      await session.delete([ann, bob])
      await session.publish([ann, bob])
      expect(await stored(session, 'fan')).toEqual(['Ann ARCHIVED', 'Bob ARCHIVED'])
    })

    scenario('an owner that refers to its child is saved and removed', async (session) => {
      const { team, player } = newTeam(session, 'Reds', 'Ann')
      team.captain.set(player)
      expect(await keys(session, 'team', 'captain_id', 'player')).toEqual(['Reds NEW > Ann NEW'])
      await team.delete()
      expect([await countRows(session, 'team'), await countRows(session, 'player')]).toEqual([0, 0])
    })

    for (const { way, draft, live } of DRAFTING) {
      scenario(`an owner that refers to its child is republished and deleted (${way})`, async (session) => {
        const { team, player } = newTeam(session, 'Reds', 'Ann')
        team.captain.set(player)
        const current = await (await (await team.publish())[way]()).publish()
        expect((await keys(session, 'team', 'captain_id', 'player'))[0]).toBe('Reds PUBLISHED > Ann PUBLISHED')
        await (await current.delete())?.publish()
        expect(await session.query(Player).published.count()).toBe(0)
      })

      scenario(`an object that points at itself still does after republishing (${way})`, async (session) => {
        let fan = session.add(new Fan({ name: 'Ann' }))
        fan.partner.set(fan)
        fan.following.add(fan, { note: 'me' })
        await fan.publish()
        for (let round = 0; round < 2; round++) fan = await (await fan[way]()).publish()
        expect(await fan.partner.get()).toBe(fan)
        expect(await labels(fan.followers.published)).toEqual(['Ann PUBLISHED'])
        expect(await fan.following.published.links()).toMatchObject([{ values: { note: 'me' } }])
      })

      scenario(`a pivot within one table gets all four pairs (${way})`, async (session) => {
        const [ann, bob, cy] = session.add(['Ann', 'Bob', 'Cy'].map((name) => new Fan({ name })))
        ann.following.add(bob)
        cy.following.add(cy)
        await session.publish([ann, bob, cy])
        for (const fan of [ann, bob, cy]) await fan[way]()
        expect(await countRows(session, 'follow')).toBe(8)
        expect(await labels((await ann[way]()).following)).toEqual([`Bob ${live}`, `Bob ${draft}`])
        expect(await labels(bob.following)).toEqual([])
        await session.revert([ann, bob, cy])
        expect(await countRows(session, 'follow')).toBe(2)
      })
    }

    scenario('both ends copied by one operation get all four pairs', async (session) => {
      const [ann, bob] = session.add([new Fan({ name: 'Ann' }), new Fan({ name: 'Bob' })])
      ann.following.add(bob)
      await session.delete(await session.publish([ann, bob]))
      expect(await countRows(session, 'follow')).toBe(4)
    })

    scenario('a new object that points at itself can be removed', async (session) => {
      const fan = session.add(new Fan({ name: 'Ann' }))
      fan.partner.set(fan)
      fan.following.add(fan)
      expect(await fan.revert()).toBeNull()
      expect([await countRows(session, 'fan'), await countRows(session, 'follow')]).toEqual([0, 0])
    })
  })
}
