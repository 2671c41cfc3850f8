import * as z from 'zod/mini';
import { configSchema } from './schema';

/** The JSON Schema for editors. It has only the config's shape: checks across fields are left to `parseConfig`. */
export const jsonSchema = { title: 'Keygate config', ...z.toJSONSchema(configSchema(), { target: 'draft-7' }) };
