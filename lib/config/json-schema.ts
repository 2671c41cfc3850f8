import * as z from 'zod/mini';
import { configSchema } from './schema';

/** For editors. It has the config's shape; checks across fields, such as unreachable rules, are `parseConfig`'s alone. */
export const jsonSchema = { title: 'Keygate config', ...z.toJSONSchema(configSchema(), { target: 'draft-7' }) };
