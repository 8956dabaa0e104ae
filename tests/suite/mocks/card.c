// A Vulkan driver that presents Mesa's lavapipe as a graphics card with little memory.
// `mod.rs` defines the properties of the card as macros when it compiles this file.

#include <dlfcn.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define MIB(count) ((uint64_t)(count) << 20)

// The parts of the Vulkan structures that this driver reads or changes.
typedef struct Chain { uint32_t type; struct Chain *next; } Chain;
typedef struct { uint32_t api, driver, vendor, device, kind; char name[256]; } Properties;
typedef struct { Chain chain; uint32_t domain, bus, device, function; } BusAddress;
typedef struct {
    uint32_t type_count;
    struct { uint32_t flags, heap; } types[32];
    uint32_t heap_count;
    struct { uint64_t size; uint32_t flags; } heaps[16];
} Memory;
typedef struct { Chain chain; uint64_t budget[16], usage[16]; } Budget;
typedef struct { char name[256]; uint32_t version; } Extension;
typedef struct { uint64_t size, alignment; uint32_t types; } Requirements;
typedef struct { Chain chain; uint64_t size; uint32_t type; } Allocation;
typedef struct {
    Chain chain;
    uint32_t flags, queue_count;
    const void *queues;
    uint32_t layer_count;
    const void *layers;
    uint32_t extension_count;
    const char **extensions;
    const void *features;
} DeviceInfo;

enum { OUT_OF_DEVICE_MEMORY = -2, INITIALIZATION_FAILED = -3 };
enum { DEVICE_LOCAL = 1, HOST_VISIBLE_COHERENT_CACHED = 14 };
enum { BUS_ADDRESS_TYPE = 1000212000, BUDGET_TYPE = 1000237000 };
enum { MAX_ALLOCATIONS = 4096, MAX_EXTENSIONS = 512 };

static const char BUDGET_EXTENSION[] = "VK_EXT_memory_budget";
static const char BUS_EXTENSION[] = "VK_EXT_pci_bus_info";

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct { uint64_t handle, size; } allocations[MAX_ALLOCATIONS];
static uint64_t used;

// Defines the wrapper of the function `vk<name>`, and the pointer to lavapipe's own function.
#define WRAPPER(result, name, ...) \
    static result (*real_##name)(__VA_ARGS__); \
    static result name(__VA_ARGS__)

static void *find_in(Chain *chain, uint32_t type) {
    while (chain && chain->type != type) chain = chain->next;
    return chain;
}

static void describe_card(Properties *properties) {
    properties->kind = KIND;
    properties->device = BUS;
    snprintf(properties->name, sizeof properties->name, "Mock card %d", BUS);
}

// Type 0 is the memory of the card, and type 1 is the memory of the host. The third heap is larger
// than the first, but no allocator would use it.
static void describe_memory(Memory *memory) {
    *memory = (Memory){
        .type_count = 3,
        .types = {{DEVICE_LOCAL, 0}, {HOST_VISIBLE_COHERENT_CACHED, 1}, {DEVICE_LOCAL, 2}},
        .heap_count = 3,
        .heaps = {{MIB(HEAP), DEVICE_LOCAL}, {MIB(4096), 0}, {MIB(4 * HEAP), DEVICE_LOCAL}},
    };
}

WRAPPER(void, GetPhysicalDeviceProperties, void *card, Properties *properties) {
    real_GetPhysicalDeviceProperties(card, properties);
    describe_card(properties);
}

WRAPPER(void, GetPhysicalDeviceProperties2, void *card, Chain *query) {
    real_GetPhysicalDeviceProperties2(card, query);
    describe_card((Properties *)(query + 1));
    BusAddress *address = find_in(query, BUS_ADDRESS_TYPE);
    if (address) *address = (BusAddress){.chain = address->chain, .bus = BUS};
}

WRAPPER(void, GetPhysicalDeviceMemoryProperties, void *card, Memory *memory) {
    describe_memory(memory);
}

WRAPPER(void, GetPhysicalDeviceMemoryProperties2, void *card, Chain *query) {
    describe_memory((Memory *)(query + 1));
    Budget *budget = find_in(query, BUDGET_TYPE);
    if (budget) *budget = (Budget){.chain = budget->chain, .budget = {MIB(BUDGET)}, .usage = {used}};
}

static int is_mocked(const char *extension) {
    return !strcmp(extension, BUDGET_EXTENSION) || !strcmp(extension, BUS_EXTENSION);
}

WRAPPER(int, EnumerateDeviceExtensionProperties,
        void *card, const char *layer, uint32_t *count, Extension *extensions) {
    Extension all[MAX_EXTENSIONS];
    uint32_t real_count = MAX_EXTENSIONS - 2, kept = 0;
    int result = real_EnumerateDeviceExtensionProperties(card, layer, &real_count, all);
    if (result != 0) return result;
    for (uint32_t index = 0; index < real_count; index++)
        if (!is_mocked(all[index].name)) all[kept++] = all[index];
    strcpy(all[kept++].name, BUS_EXTENSION);
    if (BUDGET > 0) strcpy(all[kept++].name, BUDGET_EXTENSION);
    if (!extensions || kept < *count) *count = kept;
    if (extensions) memcpy(extensions, all, *count * sizeof(Extension));
    return 0;
}

WRAPPER(int, CreateDevice, void *card, const DeviceInfo *info, void *allocator, void **device) {
    if (!OPENS) return INITIALIZATION_FAILED;
    const char *extensions[MAX_EXTENSIONS];
    DeviceInfo real_info = *info;
    real_info.extensions = extensions;
    real_info.extension_count = 0;
    for (uint32_t index = 0; index < info->extension_count; index++)
        if (!is_mocked(info->extensions[index]))
            extensions[real_info.extension_count++] = info->extensions[index];
    return real_CreateDevice(card, &real_info, allocator, device);
}

WRAPPER(void, GetBufferMemoryRequirements, void *device, uint64_t buffer, Requirements *needs) {
    real_GetBufferMemoryRequirements(device, buffer, needs);
    needs->types = 7;
}

WRAPPER(void, GetImageMemoryRequirements, void *device, uint64_t image, Requirements *needs) {
    real_GetImageMemoryRequirements(device, image, needs);
    needs->types = 7;
}

// The slot of `handle` among the allocations. The handle 0 finds a free slot.
static int slot_of(uint64_t handle) {
    int slot = 0;
    while (slot < MAX_ALLOCATIONS && allocations[slot].handle != handle) slot++;
    return slot;
}

WRAPPER(int, AllocateMemory, void *device, const Allocation *info, void *allocator, uint64_t *handle) {
    Allocation real_info = *info;
    real_info.type = 0;
    uint64_t size = info->type == 1 ? 0 : info->size;
    pthread_mutex_lock(&lock);
    int slot = slot_of(0);
    int result = used + size > MIB(FREE) || slot == MAX_ALLOCATIONS
        ? OUT_OF_DEVICE_MEMORY
        : real_AllocateMemory(device, &real_info, allocator, handle);
    if (result == 0) {
        allocations[slot].handle = *handle;
        allocations[slot].size = size;
        used += size;
    }
    if (size > 0)
        fprintf(stderr, "mock card %d %s %d MiB\n", BUS, result ? "refuses" : "allocates", (int)(size >> 20));
    pthread_mutex_unlock(&lock);
    return result;
}

WRAPPER(void, FreeMemory, void *device, uint64_t handle, void *allocator) {
    pthread_mutex_lock(&lock);
    int slot = slot_of(handle);
    if (handle != 0 && slot < MAX_ALLOCATIONS) {
        used -= allocations[slot].size;
        allocations[slot].handle = 0;
    }
    pthread_mutex_unlock(&lock);
    real_FreeMemory(device, handle, allocator);
}

static void *wrap(const char *name, void *real);

WRAPPER(void *, GetDeviceProcAddr, void *device, const char *name) {
    return wrap(name, real_GetDeviceProcAddr(device, name));
}

static void *wrap(const char *name, void *real) {
#define WRAP(function) \
    if (real && (!strcmp(name, "vk" #function) || !strcmp(name, "vk" #function "KHR"))) { \
        real_##function = real; \
        return function; \
    }
    WRAP(GetPhysicalDeviceProperties)
    WRAP(GetPhysicalDeviceProperties2)
    WRAP(GetPhysicalDeviceMemoryProperties)
    WRAP(GetPhysicalDeviceMemoryProperties2)
    WRAP(EnumerateDeviceExtensionProperties)
    WRAP(CreateDevice)
    WRAP(GetBufferMemoryRequirements)
    WRAP(GetImageMemoryRequirements)
    WRAP(AllocateMemory)
    WRAP(FreeMemory)
    WRAP(GetDeviceProcAddr)
    return real;
}

static void *lavapipe(const char *name) {
    return dlsym(dlopen("libvulkan_lvp.so", RTLD_NOW), name);
}

int vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
    int (*negotiate)(uint32_t *) = lavapipe(__func__);
    return negotiate(version);
}

void *vk_icdGetInstanceProcAddr(void *instance, const char *name) {
    void *(*find)(void *, const char *) = lavapipe(__func__);
    return wrap(name, find(instance, name));
}

void *vk_icdGetPhysicalDeviceProcAddr(void *instance, const char *name) {
    void *(*find)(void *, const char *) = lavapipe(__func__);
    return wrap(name, find(instance, name));
}
