// Asks for plans with Cerbos's SDK, and prints what its adapter for Prisma makes of each, one to a line.
const { HTTP } = require("@cerbos/http");
const { queryPlanToPrisma } = require("@cerbos/orm-prisma");

const cerbos = new HTTP(process.argv[2]);
const mapper = {
  "request.resource.attr.owner": { field: "owner" },
  "request.resource.attr.team": { field: "team" },
  "request.resource.attr.amount": { field: "amount" },
  "request.resource.attr.due": { field: "due", valueType: "dateTime" },
  "request.resource.attr.tags": { relation: { name: "tags", type: "many", field: "name" } },
};

async function main() {
  for (const [role, kind, action] of [
    ["employee", "expense", "view"], ["manager", "expense", "approve"], ["finance", "expense", "view"], ["employee", "expense", "approve"],
    ["employee", "task", "view"], ["employee", "task", "match"],
  ]) {
    try {
      const queryPlan = await cerbos.planResources({ principal: { id: "ana", roles: [role], attr: { team: "sales" } }, resource: { kind }, action });
      console.log(JSON.stringify(queryPlanToPrisma({ queryPlan, mapper })));
    } catch (error) {
      console.log(error.code, error.details ?? error.message);
    }
  }
}

main();
