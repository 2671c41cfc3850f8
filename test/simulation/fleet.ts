// Many instances of the real meter on one simulated table, with a record of what each of them should have written.
import { withDefaults } from '../../lib/config/defaults';
import { parseConfig } from '../../lib/config/parse';
import { createAwsCall } from '../../lib/runtime/aws/call';
import { Connections } from '../../lib/runtime/aws/connections';
import { tableCall } from '../../lib/runtime/aws/table-call';
import { Meter } from '../../lib/runtime/usage/meter';
import { simulatedConnections } from './network';

export const OWNER_ITEM = 'usage#owner#acme';
export const KEY_ID = `key_${'a'.repeat(24)}`;

const credentials = { accessKeyId: 'dummy', secretAccessKey: 'dummy' };

export class Fleet {
  instances = [];
  calls = 0;
  /** Names the fault of a call, or nothing. */
  pickFault = (_operation) => undefined;

  constructor(
    private table,
    private random,
    private scenario,
  ) {
    Connections.to = ({ port }) => this.instances[Number(port) - 1000].connections;
  }

  start() {
    const { config, isServer } = this.scenario;
    const settings = withDefaults(parseConfig(config));
    const endpoint = `http://127.0.0.1:${1000 + this.instances.length}`;
    const aws = createAwsCall(() => ({ region: 'us-east-1', credentials, endpoint }));
    const instance = {
      /** The true cost of what it admitted. */
      owed: 0,
      /** The usage that its writes added, by item. */
      written: {},
      /** The units that it has handled since it met its first fault. */
      atRisk: 0,
      /** The most that it owed and had not written, while it had no request under way. */
      mostUnwritten: 0,
      hasMetFault: false,
      hasEnded: false,
      underWay: 0,
      log: [],
      settings,
    };
    instance.connections = simulatedConnections({
      table: this.table,
      random: this.random,
      pickFault: (operation) => {
        if (instance.hasEnded) return 'connection refused';
        this.calls++;
        const fault = this.pickFault(operation);
        instance.hasMetFault ||= fault !== undefined;
        return fault;
      },
      onResult: ({ id, added = {} }) => {
        for (const name of Object.keys(added).filter((one) => one.startsWith('uM'))) {
          instance.written[id] = (instance.written[id] ?? 0) + added[name];
        }
      },
    });
    const warn = (reason, cause) => instance.hasEnded || instance.log.push({ reason, detail: cause.message });
    const parts = { aws, table: tableCall(aws, 'keys'), cache: settings.cache, warn, logNotice() {} };
    instance.meter = new Meter(settings, parts, { isGuard: true, isServer });
    this.instances.push(instance);
    return instance;
  }

  get living() {
    return this.instances.filter(({ hasEnded }) => !hasEnded);
  }

  /** One request, with the settlements that follow it. It gives 200, 500 or the reason of the refusal. */
  async request(instance, { owner = 'acme', cost, timeLimitMs = 2500, settlements = [], handlerMs = 0 }) {
    const identity = {
      principal: owner,
      authenticator: Object.keys(instance.settings.authenticators)[0],
      keyId: KEY_ID,
      authorities: [],
      metadata: {},
    };
    const terms =
      owner === 'acme' && this.scenario.keyPlan ? { plan: this.scenario.keyPlan, countedAs: KEY_ID } : undefined;
    const receivedAt = Date.now();
    instance.underWay++;
    const admission = await instance.meter
      .admit([{ identity, terms }], cost, { receivedAt, deadline: receivedAt + timeLimitMs })
      .catch((error) => ({ error }));
    const tookMs = Date.now() - receivedAt;
    const outcome = admission.error ? 500 : (admission.refusal ?? 200);
    if (outcome === 200) {
      instance.owed += settlements.at(-1) ?? cost;
      for (const trueCost of settlements) {
        await new Promise((resume) => setTimeout(resume, handlerMs));
        await admission.hold.settle(trueCost);
      }
    }
    if (instance.hasMetFault) instance.atRisk += Math.max(cost, ...settlements);
    const unwritten = instance.owed - (instance.written[OWNER_ITEM] ?? 0);
    if (--instance.underWay === 0) instance.mostUnwritten = Math.max(instance.mostUnwritten, unwritten);
    return { outcome, tookMs, error: admission.error };
  }
}
