// The least that each body needs. It is compiled against openapi-typescript's output.

import type { components } from "./schema";

type Schemas = components["schemas"];

export const substrate: Schemas["Substrate"] = {
  nodes: [{ id: "a", capacity: { cpu: 8 } }],
  links: [{ source: "a", target: "b", bandwidth: 100 }],
};
export const patch: Schemas["TopologyPatch"] = { remove_links: ["a~b"] };
export const request: Schemas["SliceRequest"] = {
  name: "campus",
  vnfs: [{ id: "du", demand: { cpu: 1 } }],
  links: [{ source: "ru", target: "du", bandwidth: 10, max_hops: "any" }],
};
export const fromTemplate: Schemas["TemplateRequest"] = { name: "campus", template: "embb" };
export const states: Schemas["StateChange"] = { nodes: { a: "down" } };
export const defragmentation: Schemas["DefragmentationRequest"] = {};
export const order: Schemas["ServiceOrderCreate"] = {
  serviceOrderItem: [{ id: "1", action: "add", service: { serviceSpecification: { id: "embb" } } }],
};

// @ts-expect-error What the service requires stays required.
export const nameless: Schemas["SliceRequest"] = { vnfs: [] };
