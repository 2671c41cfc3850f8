import { acceptedContent, inputRequired, McpServer } from '@modelcontextprotocol/server';
import { z } from 'zod';

// In place of your database.
const notes = new Set(['Renew the domain', 'Order more coffee']);

const searchSchema = z.object({ text: z.string() });

const answer = (text: string) => ({ content: [{ type: 'text' as const, text }] });

/** The tools know nothing of keys or prices: a call that the guard refuses never gets here. */
export function notesServer(): McpServer {
  // The list never changes, so no client need hold a stream open to hear of it.
  const server = new McpServer(
    { name: 'notes', version: '1.0.0' },
    { capabilities: { tools: { listChanged: false } } },
  );
  server.registerTool('count_notes', { description: 'Counts the notes. Free.' }, () => answer(String(notes.size)));
  server.registerTool(
    'search_notes',
    {
      description: 'Finds the notes that hold a text, and asks for the text if there is none. Costs 5 units.',
      inputSchema: searchSchema.partial(),
    },
    (input, { mcpReq }) => {
      const text = input.text ?? acceptedContent(mcpReq.inputResponses, 'search', searchSchema)?.text;
      if (text !== undefined) return answer([...notes].filter((note) => note.includes(text)).join('\n'));
      if (mcpReq.inputResponses) return answer('No text was given');
      const search = inputRequired.elicit({ message: 'What shall I search for?', requestedSchema: searchSchema });
      return inputRequired({ inputRequests: { search } });
    },
  );
  server.registerTool(
    'delete_note',
    { description: 'Deletes a note. For admins.', inputSchema: z.object({ note: z.string() }) },
    ({ note }) => answer(notes.delete(note) ? 'Deleted' : 'No such note'),
  );
  return server;
}
